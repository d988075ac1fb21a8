#include "base/blocks/block_packer.h"

#include <algorithm>

#include "base/status.h"

namespace ccf {
namespace {

size_t TextBytes(const IdColumn& ids, size_t row) {
  return ids.empty() ? 0 : sizeof(uint32_t) + ids.Text(row).size();
}

// How many rows of `block`, from `begin`, fit into `pending`. At least one fits an empty block.
size_t RowsThatFit(const EdgeBlock& pending, const EdgeBlock& block, size_t begin) {
  if (block.sources.type() == IdType::kInt) {
    const bool wide = IsWide(pending) || IsWide(block);
    const size_t capacity =
        kEdgeBlockBytes / (wide ? WideRowBytes(block) : block.bytes() / block.size());
    return std::min(block.size() - begin, capacity - std::min(capacity, pending.size()));
  }
  const size_t weight_bytes = block.weights.empty() ? 0 : sizeof(double);
  size_t end = begin;
  for (size_t bytes = pending.bytes(); end < block.size() && bytes < kEdgeBlockBytes; ++end) {
    bytes += TextBytes(block.sources, end) + TextBytes(block.targets, end) + weight_bytes;
  }
  return end - begin;
}

}  // namespace

bool IsAboutFull(const EdgeBlock& block) {
  return block.bytes() >= kEdgeBlockBytes / 2 && block.bytes() <= kEdgeBlockBytes / 8 * 9;
}

bool IsWide(const EdgeBlock& block) { return !block.sources.narrow() || !block.targets.narrow(); }

size_t WideRowBytes(const EdgeBlock& block) {
  return (HoldsEdges(block.kind) ? 16 : 8) + (block.weights.empty() ? 0 : 8);
}

absl::Status BlockPacker::Add(const EdgeBlock& block) {
  if (block.size() == 0) return absl::OkStatus();
  if (IsAboutFull(block)) return sink_(block);

  constexpr std::array kOrder = {BlockKind::kRemoveEdges, BlockKind::kRemoveNodes,
                                 BlockKind::kAddEdges, BlockKind::kAddNodes, BlockKind::kRankNodes};
  EdgeBlock& pending = pending_[std::ranges::find(kOrder, block.kind) - kOrder.begin()];
  if (pending.size() == 0) pending.Clear(block.kind, block.sources.type());
  for (size_t begin = 0;;) {
    const size_t end = begin + RowsThatFit(pending, block, begin);
    if (end > begin) pending.AddRange(block, begin, end);
    if (end == block.size()) return absl::OkStatus();
    CCF_RETURN_IF_ERROR(Flush(pending));
    begin = end;
  }
}

absl::Status BlockPacker::Flush() {
  for (EdgeBlock& pending : pending_) {
    EdgeBlock last;
    std::swap(last, pending);  // Unlike assigning, this takes a string's memory away too.
    CCF_RETURN_IF_ERROR(Flush(last));
  }
  return absl::OkStatus();
}

absl::Status BlockPacker::Flush(EdgeBlock& pending) {
  if (pending.size() == 0) return absl::OkStatus();
  CCF_RETURN_IF_ERROR(sink_(pending));
  pending.Clear(pending.kind, pending.sources.type());
  return absl::OkStatus();
}

}  // namespace ccf
