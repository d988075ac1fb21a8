#include "storage/graphs/stored_groups.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "base/blocks/id_order.h"
#include "base/coding.h"
#include "base/status.h"
#include "base/text.h"
#include "storage/db/keys.h"
#include "storage/graphs/stored_revision.h"

namespace ccf::storage {
namespace {

std::string RunEndsKey() { return keys::Join(UINT64_MAX); }

std::vector<std::string> KindsOfKeys(const GroupRecord& record) {
  std::vector<std::string> kinds;
  std::string_view in = record.keys;
  for (std::string kind; GetArray(&in, &kind);) kinds.push_back(kind);
  return kinds;
}

std::string ListKinds(const std::vector<std::string>& kinds) {
  return absl::StrJoin(kinds, ", then ",
                       [](std::string* out, const std::string& kind) { *out += Quote(kind); });
}

}  // namespace

GroupInfo InfoOf(const GroupRecord& record) {
  GroupInfo info{.kept = !record.loads.empty(),
                 .as_edges = record.as_edges,
                 .settings = {KindsOfKeys(record), record.max_group}};
  for (const GroupRecord::Load& load : record.loads) info.memberships += load.rows;
  return info;
}

uint64_t StoredGroups::max_group() const {
  return record_.max_group > 0 ? record_.max_group : UINT64_MAX;
}

std::vector<KeptGroups::Load> StoredGroups::loads() const {
  std::vector<Load> loads;
  loads.reserve(record_.loads.size());
  for (const GroupRecord::Load& load : record_.loads) loads.push_back({load.revision, load.rows});
  return loads;
}

absl::StatusOr<std::vector<uint64_t>> StoredGroups::ReadRunEnds(size_t load) const {
  std::vector<uint64_t> ends;
  CCF_RETURN_IF_ERROR(
      ReadSegment(database_, record_.loads[load].ref(), RunEndsKey(), [&](std::string_view in) {
        return GetArray(&in, &ends) && in.empty() ? absl::OkStatus() : Damaged("a list of groups");
      }));
  return ends;
}

absl::Status StoredGroups::Read(size_t load, uint64_t index, MemberBlock* block) const {
  return ReadSegment(database_, record_.loads[load].ref(), keys::Join(index),
                     [block](std::string_view in) { return block->DecodeFrom(in); });
}

absl::Status StagedGroups::Add(MemberBlock& block) {
  if (block.size() == 0) return absl::OkStatus();
  block.SortByKey();
  if (block.keys.front() < last_key_) {
    CCF_RETURN_IF_ERROR(WriteBlock());
    run_ends_.push_back(blocks_);
  }
  last_key_ = block.keys.back();
  rows_ += block.size();
  for (size_t row = 0; row < block.size();) {
    if (block_.size() == 0) block_.Clear(block.members.type());
    // Text ids may be long, so those go over a few at a time.
    const size_t end =
        std::min(block.size(), row + (block.members.type() == IdType::kInt ? 256 : 4));
    block_.AddRange(block, std::exchange(row, end), end);
    if (block_.bytes() >= kMemberBlockBytes) CCF_RETURN_IF_ERROR(WriteBlock());
  }
  return absl::OkStatus();
}

absl::Status StagedGroups::WriteBlock() {
  if (block_.size() == 0) return absl::OkStatus();
  std::string bytes;
  block_.EncodeTo(&bytes);
  block_.Clear(block_.members.type());
  return segment_.Put(keys::Join(blocks_++), bytes);
}

absl::Status StagedGroups::Finish() {
  CCF_RETURN_IF_ERROR(WriteBlock());
  if (blocks_ > 0) run_ends_.push_back(blocks_);
  std::string bytes;
  PutArray(run_ends_, &bytes);
  CCF_RETURN_IF_ERROR(segment_.Put(RunEndsKey(), bytes));
  return segment_.Finish();
}

absl::Status StagedGroups::Check(const GraphRecord& graph) const {
  const auto refuse = [&](const auto&... problem) {
    return absl::FailedPreconditionError(absl::StrCat("graph ", Quote(graph.name), problem...));
  };
  if (graph.is_live())
    return refuse(" is live, and so cannot keep groups\nUse jobs on it instead.");
  if (graph.head.schema.weighted)
    return refuse(" has weights, and groups have none\nLoad them into another graph.");
  const std::vector<std::string> kinds = KindsOfKeys(graph.head.groups);
  const auto [theirs, ours] = std::ranges::mismatch(kinds, settings_.keys);
  if (theirs == kinds.end() || ours == settings_.keys.end()) return absl::OkStatus();
  return refuse(" has groups by ", ListKinds(kinds), ", but these are by ",
                ListKinds(settings_.keys),
                "\nGive the same keys in the same order, and any new ones after them.");
}

void StagedGroups::AddTo(Batch& batch, GraphRecord& graph) const {
  GroupRecord& groups = graph.head.groups;
  groups.loads.push_back(AddSegmentTo(batch, graph.id(), graph.head.number));
  if (settings_.max_group > 0) groups.max_group = settings_.max_group;
  for (size_t kind = KindsOfKeys(groups).size(); kind < settings_.keys.size(); ++kind)
    PutArray(settings_.keys[kind], &groups.keys);
}

GroupRecord::Load StagedGroups::AddSegmentTo(Batch& batch, uint64_t graph_id,
                                             uint64_t revision) const {
  segment_.AddTo(batch, graph_id);
  return {segment_.ref().id, revision, rows_, segment_.bytes(), segment_.ref().in_files};
}

absl::StatusOr<std::unique_ptr<GroupErasure>> GroupErasure::Begin(Catalog& catalog,
                                                                  std::string_view name) {
  GraphRecord graph;
  CCF_ASSIGN_OR_RETURN(Pin pin, PinHead(catalog, name, &graph));
  return std::unique_ptr<GroupErasure>(
      new GroupErasure(catalog, graph.head.groups, std::move(pin)));
}

absl::Status GroupErasure::AddNodes(const IdColumn& nodes) {
  constexpr size_t kMostBytes = 5 * kMiB;
  if (old_.loads.empty()) return absl::OkStatus();
  if (nodes_.empty()) nodes_.Clear(nodes.type());
  nodes_.AddRange(nodes, 0, nodes.size());
  if (nodes_.bytes() <= kMostBytes) return absl::OkStatus();
  return absl::ResourceExhaustedError(
      "a graph that keeps groups erases up to 5MiB of ids at a time, so nothing was erased\nErase "
      "them in parts.");
}

absl::StatusOr<bool> GroupErasure::Sift(size_t load, StagedGroups* kept) const {
  CCF_ASSIGN_OR_RETURN(const std::vector<uint64_t> ends, stored_.ReadRunEnds(load));
  MemberBlock block;
  MemberBlock rest;
  bool found = false;
  for (uint64_t index = 0; !ends.empty() && index < ends.back(); ++index) {
    CCF_RETURN_IF_ERROR(stored_.Read(load, index, &block));
    rest.Clear(block.members.type());
    size_t begin = 0;
    for (size_t row = 0; row < block.size(); ++row) {
      if (!FindRow(nodes_, block.members, row)) continue;
      if (kept == nullptr) return true;
      found = true;
      rest.AddRange(block, std::exchange(begin, row + 1), row);
    }
    if (kept == nullptr) continue;
    rest.AddRange(block, begin, block.size());
    CCF_RETURN_IF_ERROR(kept->Add(rest));
  }
  return found;
}

absl::Status GroupErasure::Finish() {
  nodes_ = DistinctIds(nodes_);
  for (size_t load = 0; load < old_.loads.size(); ++load) {
    CCF_ASSIGN_OR_RETURN(const bool names_one, Sift(load, nullptr));
    if (!names_one) continue;
    auto kept = std::make_unique<StagedGroups>(catalog_.directory(), GroupSettings());
    CCF_RETURN_IF_ERROR(Sift(load, kept.get()).status());
    CCF_RETURN_IF_ERROR(kept->Flush());
    CCF_RETURN_IF_ERROR(kept->Finish());
    rewritten_.emplace_back(load, std::move(kept));
  }
  return absl::OkStatus();
}

absl::Status GroupErasure::Check(const GraphRecord& graph) const {
  if (graph.head.groups.loads == old_.loads) return absl::OkStatus();
  return absl::UnavailableError(
      "the graph's groups changed meanwhile, so nothing was erased. Try again.");
}

void GroupErasure::AddTo(Batch& batch, GraphRecord& graph) const {
  for (const auto& [index, kept] : rewritten_) {
    GroupRecord::Load& load = graph.head.groups.loads[index];
    load = kept->AddSegmentTo(batch, graph.id(), load.revision);
  }
  if (!rewritten_.empty()) MarkGarbage(batch, graph);
}

}  // namespace ccf::storage
