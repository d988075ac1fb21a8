#include "engine/ids/offset_pairs.h"

#include <algorithm>
#include <vector>

#include "base/status.h"

namespace ccf {
namespace {

// Turns one thread's blocks into batches.
class BlockNumberer {
 public:
  explicit BlockNumberer(IdSpan span) : span_(span) {}

  EdgeBlock* block() { return &block_; }

  // The batch lasts until the next call.
  PairBatch Batch(uint32_t index, uint32_t first_row) {
    const size_t rows = std::min(kMaxBatchRows, block_.size() - first_row);
    const IdColumn& targets = HoldsEdges(block_.kind) ? block_.targets : block_.sources;
    PairBatch batch{.kind = block_.kind, .block = index, .first_row = first_row};
    if (IsRemoval(block_.kind)) {
      NumberKnownRows(block_.sources, targets, first_row, rows);
      batch.sources = sources_;
      batch.targets = targets_;
      return batch;
    }
    batch.sources = Number(block_.sources, first_row, rows, &sources_);
    batch.targets = Number(targets, first_row, rows, &targets_);
    if (!block_.weights.empty()) batch.weights = std::span(block_.weights).subspan(first_row, rows);
    return batch;
  }

 private:
  uint64_t Offset(int64_t id) const { return static_cast<uint64_t>(id) - span_.origin; }

  std::span<const uint32_t> Number(const IdColumn& ids, size_t first_row, size_t rows,
                                   std::vector<uint32_t>* numbers) const {
    if (ids.narrow() && span_.origin == 0) return ids.narrow_ints().subspan(first_row, rows);
    numbers->resize(rows);
    for (size_t i = 0; i < rows; ++i) (*numbers)[i] = Offset(ids.Int(first_row + i));
    return *numbers;
  }

  // A removal may name ids outside the span, which were never added.
  void NumberKnownRows(const IdColumn& sources, const IdColumn& targets, size_t first_row,
                       size_t rows) {
    sources_.clear();
    targets_.clear();
    for (size_t row = first_row; row < first_row + rows; ++row) {
      const uint64_t source = Offset(sources.Int(row));
      const uint64_t target = Offset(targets.Int(row));
      if (std::max(source, target) >= span_.size) continue;
      sources_.push_back(source);
      targets_.push_back(target);
    }
  }

  IdSpan span_;
  EdgeBlock block_;
  std::vector<uint32_t> sources_;
  std::vector<uint32_t> targets_;
};

}  // namespace

std::optional<IdSpan> DenseSpan(const GraphShape& shape) {
  if (shape.id_type != IdType::kInt) return std::nullopt;
  if (shape.id_count == 0) return IdSpan{};
  // With an origin of 0, stored ids are their own numbers.
  const int64_t origin = shape.min_id >= 0 && shape.min_id <= shape.max_id / 16 ? 0 : shape.min_id;
  const uint64_t last = static_cast<uint64_t>(shape.max_id) - origin;
  if (last >= UINT32_MAX || last > 4 * shape.id_count) return std::nullopt;
  return IdSpan{origin, static_cast<uint32_t>(last + 1)};
}

absl::Status OffsetPairs::ScanBlocks(bool removals_only, Visitor visit) const {
  std::vector<BlockNumberer> numberers(workspace_->threads(), BlockNumberer(span_));
  return workspace_->ForEach(graph_->block_count(), [&](int thread, size_t index) {
    if (removals_only && !IsRemoval(graph_->kind(index))) return absl::OkStatus();
    BlockNumberer& numberer = numberers[thread];
    CCF_RETURN_IF_ERROR(graph_->Read(index, numberer.block()));
    for (size_t row = 0; row < numberer.block()->size(); row += kMaxBatchRows) {
      CCF_RETURN_IF_ERROR(visit(thread, numberer.Batch(index, row)));
    }
    return absl::OkStatus();
  });
}

}  // namespace ccf
