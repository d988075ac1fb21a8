#include "client/cli/apart_input.h"

#include <algorithm>
#include <filesystem>

#include "absl/strings/str_cat.h"
#include "base/blocks/id_order.h"
#include "base/format.h"
#include "base/status.h"
#include "client/cli/input.h"
#include "client/cli/output/console.h"
#include "proto/wire/wire.h"

namespace ccf::cli {
namespace {

// What one call takes.
constexpr size_t kApartRowsPerCall = 100'000;
constexpr size_t kApartBytesPerCall = 3 * kMiB;

bool CanBeReadTwice(const std::string& path) {
  std::error_code unused;
  return path != "-" && !std::filesystem::is_other(path, unused);
}

absl::Status RefuseLoops(const EdgeBlock& block) {
  for (size_t row = 0; block.kind == BlockKind::kAddEdges && row < block.size(); ++row) {
    if (std::is_neq(CompareIds(block.sources, row, block.targets, row))) continue;
    return absl::InvalidArgumentError(
        absl::StrCat("--apart: node ", FormatId(block.sources.Id(row)),
                     " cannot be kept apart from itself\nRemove that row."));
  }
  return absl::OkStatus();
}

absl::Status TryReading(const ReadOptions& options) {
  return ReadGraph(options, {.add = RefuseLoops, .start_over = absl::OkStatus}).status();
}

}  // namespace

absl::StatusOr<ApartInput> ApartInput::Check(const std::vector<std::string>& paths,
                                             const ReadOptions& input) {
  ReadOptions options = input.edge_paths.empty() ? input : ForAnotherFile(input);
  options.edge_paths = paths;
  options.node_paths.clear();
  options.node_columns.clear();
  options.weight_column.clear();
  options.distances = false;
  options.reads_apart = true;
  options.removal = input.removal;
  if (!std::ranges::all_of(paths, CanBeReadTwice)) return ApartInput(options);

  // Ids of several parts may stand as in the edge files, or be written whole.
  if (!input.left.empty() && !input.edge_paths.empty()) {
    ReadOptions in_parts = options;
    in_parts.left = input.left;
    in_parts.right = input.right;
    if (TryReading(in_parts).ok()) return ApartInput(in_parts);
  }
  CCF_RETURN_IF_ERROR(TryReading(options));
  return ApartInput(options);
}

absl::Status ApartInput::Read(IdType id_type, const Receiver<EdgeBlock>& add) const {
  ReadOptions options = options_;
  options.id_type = id_type;
  const auto add_pairs = [&](const EdgeBlock& block) {
    CCF_RETURN_IF_ERROR(RefuseLoops(block));
    return HoldsEdges(block.kind) ? add(block) : absl::OkStatus();
  };
  return AdviseOnNaming(ReadGraph(options, {.add = add_pairs, .notice = Note}).status());
}

absl::StatusOr<v1::ApartPairsCommit> ApartInput::Commit(Client& client,
                                                        const std::string& graph) const {
  CCF_ASSIGN_OR_RETURN(const v1::Graph stored, client.GetGraph(graph));
  CCF_ASSIGN_OR_RETURN(const IdType id_type, FromWire(stored.id_type()));

  v1::ApartPairsCommit total;
  EdgeBlock pending;
  pending.Clear(BlockKind::kAddEdges, id_type);
  const auto send = [&] {
    const int64_t before = total.changed_count();
    CCF_ASSIGN_OR_RETURN(total, options_.removal ? client.RemoveApartPairs(graph, pending)
                                                 : client.AddApartPairs(graph, pending));
    total.set_changed_count(before + total.changed_count());
    pending.Clear(pending.kind, id_type);
    return absl::OkStatus();
  };
  const auto add = [&](const EdgeBlock& block) {
    for (size_t row = 0; row < block.size(); ++row) {
      if (pending.size() == kApartRowsPerCall || pending.bytes() >= kApartBytesPerCall)
        CCF_RETURN_IF_ERROR(send());
      pending.AddRange(block, row, row + 1);
    }
    return absl::OkStatus();
  };
  absl::Status status = Read(id_type, add);
  if (status.ok()) status = send();
  if (status.ok()) return total;
  if (total.changed_count() == 0) return status;
  return absl::Status(status.code(), absl::StrCat(status.message(), "\nThe first ",
                                                  FormatCount(total.changed_count(), "apart pair"),
                                                  " went through. It is safe to repeat them."));
}

}  // namespace ccf::cli
