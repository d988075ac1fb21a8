#include "engine/ids/snapshot_pairs.h"

#include <array>
#include <atomic>
#include <vector>

#include "base/status.h"

namespace ccf {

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

}  // namespace ccf
