#include "storage/graphs/commit_batch.h"

#include <bit>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"
#include "base/text.h"
#include "storage/db/keys.h"
#include "storage/graphs/purges.h"

namespace ccf::storage {
namespace {

std::string DescribeSchema(GraphSchema schema) {
  return absl::StrCat(schema.id_type == IdType::kInt ? "int" : "text", " ids and ",
                      schema.distances  ? "distances"
                      : schema.times    ? "times"
                      : schema.weighted ? "weights"
                                        : "no weights");
}

// Whether `group`, read as one block, has room for `block`.
bool HasRoom(const ExtentRecord& group, const EdgeBlock& block) {
  const uint64_t bytes = group.wide || IsWide(block)
                             ? (group.rows + block.size()) * WideRowBytes(block)
                             : group.bytes + block.bytes();
  return bytes <= kEdgeBlockBytes;
}

// A receipt of format 1 has no digest, so only its counts can tell.
CommitInfo Replay(const ReceiptRecord& earlier, const ReceiptRecord& retry) {
  CommitInfo info = earlier.commit;
  info.replayed = true;
  info.rows_differ = info.edge_count != retry.commit.edge_count ||
                     info.node_count != retry.commit.node_count ||
                     (earlier.digest != 0 && retry.digest != 0 && earlier.digest != retry.digest);
  return info;
}

void Advance(const StagedEdges& edges, RevisionRecord& head) {
  GraphShape shape = head.shape();
  shape.Include(edges.shape());
  head.min_id = shape.min_id;
  head.max_id = shape.max_id;
  head.written.Add(edges.tally());
  if (edges.tally().removals > 0) head.last_removal = head.number;
}

std::optional<std::span<const EdgeBlock>> BlocksAtHand(const StagedCommit& commit) {
  if (commit.pairs != nullptr || !commit.edges.small()) return std::nullopt;
  return commit.edges.small_blocks();
}

// The bounds of an int graph are two of its ids, so they give way to round numbers.
void RoundBounds(RevisionRecord& head) {
  const auto all_ones = [](int64_t id) {
    return static_cast<int64_t>(std::bit_ceil(id + uint64_t{1}) - 1);
  };
  head.min_id = head.min_id < 0 ? ~all_ones(~head.min_id) : 0;
  head.max_id = head.max_id > 0 ? all_ones(head.max_id) : 0;
}

}  // namespace

absl::Status CheckSchema(const GraphRecord& graph, GraphSchema schema) {
  if (graph.head.schema == schema) return absl::OkStatus();
  return absl::FailedPreconditionError(absl::StrCat("graph ", Quote(graph.name), " has ",
                                                    DescribeSchema(graph.head.schema),
                                                    ", but this write has ", DescribeSchema(schema),
                                                    ". Both are fixed when a graph is created."));
}

absl::Status CheckPurpose(const ReceiptRecord& receipt, const CommitSpec& spec) {
  if (receipt.removes == spec.removes) return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrCat("the request id ", Quote(spec.request_id), " was used to ",
                   receipt.removes ? "remove from" : "add to", " graph ", Quote(spec.graph),
                   ", at revision ", receipt.commit.revision,
                   ", so nothing was changed. Give this write a request id of its own."));
}

std::string ReceiptKey(uint64_t graph_id, const CommitSpec& spec) {
  return keys::Join(keys::kReceipt, graph_id, spec.request_id);
}

absl::StatusOr<CommitInfo> CommitBatch::Add(const StagedCommit& commit) {
  const CommitSpec& spec = commit.spec;
  CCF_ASSIGN_OR_RETURN(OpenGraph* const open, Open(commit));
  GraphRecord& graph = open->record;
  if (!spec.request_id.empty()) {
    CCF_ASSIGN_OR_RETURN(const auto earlier, FindReceipt(ReceiptKey(graph.id(), spec)));
    if (earlier) {
      CCF_RETURN_IF_ERROR(CheckPurpose(*earlier, spec));
      return Replay(*earlier, commit.receipt);
    }
  }
  // The receipt was that of a failed write, which recovery has since undone.
  if (commit.replaying) return absl::UnavailableError("the store was recovering. Try again.");
  if (commit.pairs != nullptr && !graph.takes_snapshot_commit())
    return absl::AbortedError("another write came first");
  if (!space_) space_ = catalog_.directory().CheckSpace();
  CCF_RETURN_IF_ERROR(*space_);

  if (commit.verdicts != nullptr) CCF_RETURN_IF_ERROR(commit.verdicts->Check(graph));
  if (commit.memberships != nullptr) CCF_RETURN_IF_ERROR(commit.memberships->Check(graph));
  if (spec.groups != nullptr) CCF_RETURN_IF_ERROR(spec.groups->staged().Check(graph));
  if (spec.check) CCF_RETURN_IF_ERROR(spec.check(InfoOf(graph)));
  const uint64_t revision = NextRevision(catalog_, graph);
  if (graph.is_live()) {
    open->changed = true;  // It may be upgraded, even if the commit is refused.
    CCF_RETURN_IF_ERROR(
        indexes_.Update(graph, InfoOf(graph), spec.update_index, revision, BlocksAtHand(commit)));
  }

  if (commit.verdicts != nullptr) commit.verdicts->AddTo(batch_, graph);
  open->changed = true;
  SetRevision(catalog_, revision, graph);
  Advance(commit.edges, graph.head);
  if (commit.memberships != nullptr) commit.memberships->AddTo(batch_, graph);
  if (spec.groups != nullptr) spec.groups->staged().AddTo(batch_, graph);
  graph.head.groups.as_edges = spec.groups_as_edges.value_or(graph.head.groups.as_edges);
  graph.update_micros = absl::ToUnixMicros(absl::Now());
  status_.Update(commit.pairs != nullptr ? AddSnapshot(commit, graph)
                                         : AddBlocks(commit.edges, graph));
  if (open->created && !spec.live_settings.empty()) status_.Update(BeginLife(commit, graph));
  if (spec.erases) {
    graph.history_start = revision;
    spec.erase_within > absl::ZeroDuration() ? SchedulePurge(absl::Now(), spec.erase_within, graph)
                                             : BeginPurge(revision, graph);
    graph.EndGroups();  // A group is freed only whole.
    RoundBounds(graph.head);
  }
  ReceiptRecord receipt = commit.receipt;
  receipt.commit.revision = graph.head.number;
  if (!spec.request_id.empty()) receipts_[ReceiptKey(graph.id(), spec)] = receipt;
  return receipt.commit;
}

absl::Status CommitBatch::BeginLife(const StagedCommit& commit, GraphRecord& graph) {
  graph.settings = commit.spec.live_settings;
  CCF_RETURN_IF_ERROR(indexes_.BeginLife(graph));
  // If the first commit is too large for that, the index is built afterwards.
  GraphInfo empty = InfoOf(graph);
  empty.revision = empty.live.index_revision = 0;
  indexes_.Update(graph, empty, commit.spec.update_index, graph.head.number, BlocksAtHand(commit))
      .IgnoreError();
  return absl::OkStatus();
}

absl::Status CommitBatch::Finish() {
  indexes_.Finish();
  for (const auto& [name, graph] : graphs_) {
    if (graph.changed) Put(batch_, graph.record);
  }
  for (const auto& [key, group] : groups_) batch_.Put(key, Encode(group));
  for (const auto& [key, receipt] : receipts_) batch_.Put(key, Encode(receipt));
  return status_;
}

absl::StatusOr<CommitBatch::OpenGraph*> CommitBatch::Open(const StagedCommit& commit) {
  const std::string& name = commit.spec.graph;
  if (const auto found = graphs_.find(name);
      found != graphs_.end() && found->second.record.id() == commit.graph_id)
    return &found->second;
  std::optional<GraphRecord> graph;
  if (commit.graph_id != 0) {
    CCF_ASSIGN_OR_RETURN(graph, catalog_.GetGraph(name, commit.graph_id));
  } else {
    CCF_ASSIGN_OR_RETURN(graph, catalog_.FindGraph(name));
  }
  const bool creates = !graph;
  if (creates) {
    space_ = catalog_.directory().CheckSpace();
    CCF_RETURN_IF_ERROR(*space_);
    CCF_ASSIGN_OR_RETURN(graph, catalog_.NewGraph(batch_, name, commit.schema));
  }
  CCF_RETURN_IF_ERROR(CheckSchema(*graph, commit.schema));
  return &graphs_.emplace(name, OpenGraph{.record = *std::move(graph), .created = creates})
              .first->second;
}

absl::StatusOr<std::optional<ReceiptRecord>> CommitBatch::FindReceipt(
    const std::string& key) const {
  const auto found = receipts_.find(key);
  if (found != receipts_.end()) return found->second;
  return catalog_.Find<ReceiptRecord>(key);
}

absl::Status CommitBatch::AddSnapshot(const StagedCommit& commit, GraphRecord& graph) {
  const NumberingRecord numbering = commit.numbering->AddTo(batch_, graph.id());
  return commit.pairs->Install(catalog_, batch_, graph.head, numbering, graph).status();
}

absl::Status CommitBatch::AddBlocks(const StagedEdges& edges, GraphRecord& graph) {
  if (edges.small()) {
    for (const EdgeBlock& block : edges.small_blocks()) {
      if (block.size() > 0) CCF_RETURN_IF_ERROR(AddToGroup(block, graph));
    }
    return absl::OkStatus();
  }
  const uint64_t revision = graph.head.number;
  const ExtentRecord extent{.first_revision = revision,
                            .last_revision = revision,
                            .segment = edges.AddTo(batch_, graph.id(), revision)};
  batch_.Put(ExtentKey(graph.id(), extent), Encode(extent));
  graph.EndGroups();
  return absl::OkStatus();
}

absl::Status CommitBatch::AddToGroup(const EdgeBlock& block, GraphRecord& graph) {
  // Additions and removals do not commute, so each ends the groups of the other.
  const bool removal = IsRemoval(block.kind);
  graph.open_group(removal ? BlockKind::kAddEdges : BlockKind::kRemoveEdges) = 0;
  graph.open_group(removal ? BlockKind::kAddNodes : BlockKind::kRemoveNodes) = 0;

  const uint64_t revision = graph.head.number;
  ExtentRecord group{.first_revision = graph.open_group(block.kind), .kind = block.kind};
  if (const auto found = groups_.find(ExtentKey(graph.id(), group)); found != groups_.end()) {
    group = found->second;
  } else if (group.first_revision != 0) {
    CCF_ASSIGN_OR_RETURN(group, catalog_.Require<ExtentRecord>(ExtentKey(graph.id(), group)));
  }
  if (group.first_revision == 0 || !HasRoom(group, block)) {
    group = {.first_revision = revision, .kind = block.kind};
    graph.open_group(block.kind) = revision;
  }
  group.last_revision = revision;
  group.rows += block.size();
  group.bytes += block.bytes();
  group.wide |= IsWide(block);
  groups_[ExtentKey(graph.id(), group)] = group;
  batch_.Put(keys::Join(keys::kSmallBlock, graph.id(), block.kind, revision), EncodeBlock(block));
  return absl::OkStatus();
}

}  // namespace ccf::storage
