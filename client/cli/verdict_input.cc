#include "client/cli/verdict_input.h"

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
constexpr size_t kPairsPerCall = 100'000;
constexpr size_t kPairBytesPerCall = 3 * kMiB;

bool CanBeReadTwice(const std::string& path) {
  std::error_code unused;
  return path != "-" && !std::filesystem::is_other(path, unused);
}

absl::Status RefuseLoops(const ReadOptions& options, const EdgeBlock& block) {
  for (size_t row = 0; block.kind == BlockKind::kAddEdges && row < block.size(); ++row) {
    if (std::is_neq(CompareIds(block.sources, row, block.targets, row))) continue;
    return absl::InvalidArgumentError(absl::StrCat(
        options.reads_apart ? "--apart" : "--together", ": node ", FormatId(block.sources.Id(row)),
        options.reads_apart ? " cannot be kept apart from itself" : " cannot be paired with itself",
        "\nRemove that row."));
  }
  return absl::OkStatus();
}

absl::Status TryReading(const ReadOptions& options) {
  return ReadGraph(options,
                   {.add = std::bind_front(RefuseLoops, options), .start_over = absl::OkStatus})
      .status();
}

}  // namespace

// Apart pairs go first. Those of a day then contradict only together pairs that are to stay.
absl::StatusOr<std::vector<VerdictInput>> VerdictInput::Check(
    const ByVerdict<std::vector<std::string>>& paths, const ReadOptions& input) {
  std::vector<VerdictInput> inputs;
  for (const Verdict verdict : kVerdicts) {
    if (paths[verdict].empty()) continue;
    CCF_ASSIGN_OR_RETURN(VerdictInput one, Check(verdict, paths[verdict], input));
    inputs.push_back(std::move(one));
  }
  return inputs;
}

absl::StatusOr<VerdictInput> VerdictInput::Check(Verdict verdict,
                                                 const std::vector<std::string>& paths,
                                                 const ReadOptions& input) {
  ReadOptions options = input.edge_paths.empty() ? input : ForAnotherFile(input);
  options.edge_paths = paths;
  options.node_paths.clear();
  options.node_columns.clear();
  options.weight_column.clear();
  options.distances = false;
  options.times = false;
  options.previous_path.clear();
  options.rank_column.clear();
  options.handles_hubs = true;
  options.reads_apart = verdict == Verdict::kApart;
  options.removal = input.removal;
  if (!std::ranges::all_of(paths, CanBeReadTwice)) return VerdictInput(verdict, options);

  // Ids of several parts may stand as in the edge files, or be written whole.
  if (!input.left.empty() && !input.edge_paths.empty()) {
    ReadOptions in_parts = options;
    in_parts.left = input.left;
    in_parts.right = input.right;
    if (TryReading(in_parts).ok()) return VerdictInput(verdict, in_parts);
  }
  CCF_RETURN_IF_ERROR(TryReading(options));
  return VerdictInput(verdict, options);
}

absl::Status VerdictInput::Read(IdType id_type, const Receiver<EdgeBlock>& add) const {
  ReadOptions options = options_;
  options.id_type = id_type;
  const auto add_pairs = [&](const EdgeBlock& block) {
    CCF_RETURN_IF_ERROR(RefuseLoops(options, block));
    return HoldsEdges(block.kind) ? add(block) : absl::OkStatus();
  };
  return AdviseOnNaming(ReadGraph(options, {.add = add_pairs, .notice = Note}).status());
}

absl::StatusOr<VerdictInput::Committed> VerdictInput::Send(Client& client, const std::string& graph,
                                                           const EdgeBlock& pairs) const {
  if (verdict_ == Verdict::kApart) {
    CCF_ASSIGN_OR_RETURN(const auto done, options_.removal ? client.RemoveApartPairs(graph, pairs)
                                                           : client.AddApartPairs(graph, pairs));
    return Committed{done.revision(), done.changed_count(), done.apart_pair_count()};
  }
  CCF_ASSIGN_OR_RETURN(const auto done, options_.removal ? client.RemoveTogetherPairs(graph, pairs)
                                                         : client.AddTogetherPairs(graph, pairs));
  return Committed{done.revision(), done.changed_count(), done.together_pair_count()};
}

absl::StatusOr<VerdictInput::Committed> VerdictInput::Commit(Client& client,
                                                             const std::string& graph) const {
  CCF_ASSIGN_OR_RETURN(const v1::Graph stored, client.GetGraph(graph));
  CCF_ASSIGN_OR_RETURN(const IdType id_type, FromWire(stored.id_type()));

  Committed total;
  EdgeBlock pending;
  pending.Clear(BlockKind::kAddEdges, id_type);
  const auto send = [&] {
    const int64_t before = total.changed;
    CCF_ASSIGN_OR_RETURN(total, Send(client, graph, pending));
    total.changed += before;
    pending.Clear(pending.kind, id_type);
    return absl::OkStatus();
  };
  const auto add = [&](const EdgeBlock& block) {
    for (size_t row = 0; row < block.size(); ++row) {
      if (pending.size() == kPairsPerCall || pending.bytes() >= kPairBytesPerCall)
        CCF_RETURN_IF_ERROR(send());
      pending.AddRange(block, row, row + 1);
    }
    return absl::OkStatus();
  };
  absl::Status status = Read(id_type, add);
  if (status.ok()) status = send();
  if (status.ok()) return total;
  if (total.changed == 0) return status;
  return absl::Status(
      status.code(),
      absl::StrCat(status.message(), "\nThe first ",
                   FormatCount(total.changed, absl::StrCat(NameOf(verdict_), " pair")),
                   " went through. It is safe to repeat them."));
}

}  // namespace ccf::cli
