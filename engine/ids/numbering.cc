#include "engine/ids/numbering.h"

#include <algorithm>
#include <array>
#include <atomic>
#include <optional>
#include <utility>
#include <vector>

#include "base/blocks/snapshot.h"
#include "base/status.h"
#include "engine/ids/numberer.h"
#include "engine/ids/offset_pairs.h"
#include "engine/ids/pair_source.h"
#include "engine/ids/renumbering.h"
#include "engine/runtime/workspace.h"

namespace ccf {
namespace {

// The rows of a snapshot, which are numbered already.
//
// Reads the snapshot anew at each scan, and keeps nothing.
class SnapshotPairs : public PairSource {
 public:
  SnapshotPairs(const Snapshot* snapshot, Workspace* workspace)
      : snapshot_(snapshot), workspace_(workspace) {}

  uint32_t number_limit() const override { return snapshot_->numbering.size; }
  uint64_t row_estimate() const override { return snapshot_->row_count; }
  absl::Status Scan(Visitor visit) const override;
  absl::Status ScanRemovals(Visitor /*visit*/) const override { return absl::OkStatus(); }

 private:
  const Snapshot* const snapshot_;
  Workspace* const workspace_;
};

absl::Status SnapshotPairs::Scan(Visitor visit) const {
  // The threads take turns at ranges of sources, with about this many blocks in each.
  constexpr uint64_t kBlocksPerRange = 32;
  constexpr size_t kBlocksPerRead = 8;
  const uint64_t ranges = snapshot_->block_count / kBlocksPerRange + 1;
  std::atomic<uint64_t> rows = 0;
  std::vector<std::array<PairBlock, kBlocksPerRead>> lanes(workspace_->threads());
  CCF_RETURN_IF_ERROR(workspace_->ForEach(ranges, [&](int thread, uint64_t range) {
    auto& blocks = lanes[thread];
    for (const BlockKind kind : {BlockKind::kAddEdges, BlockKind::kAddNodes}) {
      const PairIndex* const index = HoldsEdges(kind) ? snapshot_->edges : snapshot_->lone_nodes;
      PairIndex::Position position{.source =
                                       static_cast<uint32_t>(number_limit() * range / ranges)};
      for (size_t count = blocks.size(); count == blocks.size() && workspace_->status().ok();) {
        CCF_ASSIGN_OR_RETURN(
            count, index->ReadSome(&position, number_limit() * (range + 1) / ranges, blocks));
        uint32_t number = position.block - count;
        for (const PairBlock& block : std::span(blocks).first(count)) {
          rows += block.size();
          CCF_RETURN_IF_ERROR(
              visit(thread, {kind, number++, 0, block.sources, block.targets, block.weights}));
        }
      }
    }
    return absl::OkStatus();
  }));
  if (rows == snapshot_->row_count) return absl::OkStatus();
  return absl::DataLossError(
      "a graph's stored edges are not all there. Restore the data directory from a backup.");
}

NumberedGraph NumberByOffset(const EdgeSource& graph, IdSpan span, Workspace* workspace) {
  return {std::make_unique<OffsetPairs>(&graph, span, workspace),
          NodeNames(span.origin, span.size)};
}

// As an update does. Every id is then still a node. False also if there are too many to tell.
absl::StatusOr<bool> RemovesOnlyEdgesOfItsOwnNodes(const PairSource& pairs, Workspace* workspace) {
  if (pairs.number_limit() > workspace->memory_share(8)) return false;
  const auto added = workspace->Allocate<uint8_t>(pairs.number_limit());
  std::atomic<bool> removes_nodes = false;
  CCF_RETURN_IF_ERROR(pairs.Scan([&](int /*thread*/, const PairBatch& batch) {
    if (batch.kind == BlockKind::kRemoveNodes) removes_nodes = true;
    for (size_t i = 0; !IsRemoval(batch.kind) && i < batch.size(); ++i) {
      std::atomic_ref(added[batch.sources[i]]).store(1, std::memory_order_relaxed);
      std::atomic_ref(added[batch.targets[i]]).store(1, std::memory_order_relaxed);
    }
    return absl::OkStatus();
  }));
  return !removes_nodes && std::ranges::count(added.span(), 0) == 0;
}

}  // namespace

absl::StatusOr<NumberedGraph> NumberGraph(const EdgeSource& graph, Workspace* workspace,
                                          Monitor* monitor) {
  if (const Snapshot* snapshot = graph.snapshot()) {
    NumberedGraph old{std::make_unique<SnapshotPairs>(snapshot, workspace),
                      NodeNames(snapshot->numbering), snapshot->numbering.dictionary != nullptr};
    return ExtendNumbering(std::move(old), snapshot->block_count, graph, workspace, monitor);
  }
  if (const std::optional<IdSpan> span = DenseSpan(graph.shape()))
    return NumberByOffset(graph, *span, workspace);
  return NumberByRank(graph, workspace, monitor);
}

absl::StatusOr<NumberedGraph> ExtendNumbering(NumberedGraph old, uint32_t old_blocks,
                                              const EdgeSource& recent, Workspace* workspace,
                                              Monitor* monitor) {
  if (recent.block_count() == 0) return old;
  const std::optional<IdSpan> span =
      old.names.numbering().origin ? DenseSpan(recent.shape()) : std::nullopt;
  CCF_ASSIGN_OR_RETURN(NumberedGraph numbered, span ? NumberByOffset(recent, *span, workspace)
                                                    : NumberByRank(recent, workspace, monitor));
  if (old.gapless && !numbered.gapless) {
    CCF_ASSIGN_OR_RETURN(numbered.gapless,
                         RemovesOnlyEdgesOfItsOwnNodes(*numbered.pairs, workspace));
  }
  return MergeNumberings(std::move(old), old_blocks, std::move(numbered), workspace);
}

absl::StatusOr<NumberedGraph> NumberByRank(const EdgeSource& graph, Workspace* workspace,
                                           Monitor* monitor) {
  const auto numberer = Numberer::Create(graph.shape().id_type, BlockIdCount(graph), workspace);
  {
    std::vector<EdgeBlock> blocks(workspace->threads());
    monitor->BeginStep(kBlocksAdded, graph.block_count());
    CCF_RETURN_IF_ERROR(workspace->ForEach(graph.block_count(), [&](int thread, size_t index) {
      CCF_RETURN_IF_ERROR(graph.Read(index, &blocks[thread]));
      monitor->Advance(1);
      return numberer->Add(thread, index, blocks[thread]);
    }));
  }
  CCF_ASSIGN_OR_RETURN(NumberedGraph numbered, numberer->Finish(monitor));
  numbered.gapless = !HasRemovals(graph);
  return numbered;
}

bool HasRemovals(const EdgeSource& graph) {
  for (size_t i = 0; i < graph.block_count(); ++i) {
    if (IsRemoval(graph.kind(i))) return true;
  }
  return false;
}

uint64_t BlockIdCount(const EdgeSource& graph) {
  return std::min<uint64_t>(graph.shape().id_count,
                            graph.block_count() * (kEdgeBlockBytes / sizeof(uint32_t)));
}

absl::Status TooManyNodes() {
  return absl::ResourceExhaustedError("one job can hold at most 4,294,967,295 distinct nodes");
}

uint64_t MaxNumberLimit(const EdgeSource& graph) {
  if (const std::optional<IdSpan> span = DenseSpan(graph.shape())) return span->size;
  const uint64_t known = graph.snapshot() != nullptr ? graph.snapshot()->numbering.size : 0;
  return std::min<uint64_t>(known + BlockIdCount(graph), UINT32_MAX);
}

uint64_t NumberingTapeBytes(const EdgeSource& graph) {
  const GraphShape shape = graph.shape();
  if (DenseSpan(shape) || graph.block_count() == 0) return 0;
  constexpr uint64_t kTypicalTextBytes = 40;
  const uint64_t id_bytes = shape.id_type == IdType::kInt ? sizeof(int64_t) : kTypicalTextBytes;
  // Beside the ids there are routes, weights, and pages that are not full.
  return shape.id_count * (id_bytes + (shape.weighted ? 10 : 6));
}

}  // namespace ccf
