#include "engine/ids/snapshot_pairs.h"

#include <atomic>

#include "base/status.h"

namespace ccf {

absl::Status SnapshotPairs::Scan(Visitor visit) const {
  // The threads take turns at ranges of sources, with about this many blocks in each.
  constexpr uint64_t kBlocksPerRange = 32;
  const uint64_t ranges = snapshot_->block_count / kBlocksPerRange + 1;
  std::atomic<uint64_t> rows = 0;
  CCF_RETURN_IF_ERROR(workspace_->ForEach(ranges, [&](int thread, uint64_t range) {
    PairBlock block;
    for (const BlockKind kind : {BlockKind::kAddEdges, BlockKind::kAddNodes}) {
      const PairIndex* const index = HoldsEdges(kind) ? snapshot_->edges : snapshot_->lone_nodes;
      PairIndex::Position position{.source =
                                       static_cast<uint32_t>(number_limit() * range / ranges)};
      while (workspace_->status().ok()) {
        CCF_ASSIGN_OR_RETURN(const bool more,
                             index->Read(&position, number_limit() * (range + 1) / ranges, &block));
        if (!more) break;
        rows += block.size();
        CCF_RETURN_IF_ERROR(visit(
            thread, {kind, position.block - 1, 0, block.sources, block.targets, block.weights}));
      }
    }
    return absl::OkStatus();
  }));
  if (rows == snapshot_->row_count) return absl::OkStatus();
  return absl::DataLossError(
      "a graph's stored edges are not all there. Restore the data directory from a backup.");
}

}  // namespace ccf
