#include "engine/intake/combiner.h"

#include <algorithm>

#include "base/status.h"
#include "engine/filter/edge_filter.h"
#include "engine/ids/offset_pairs.h"

namespace ccf {

bool Combiner::Suits(const JobOptions& options) {
  return options.algorithm == Algorithm::kAuto && options.label == LabelRule::kSmallest &&
         options.filter.max_degree == 0 && options.filter.isolate.empty() &&
         options.filter.rules.empty() && !options.filter.stars;
}

Combiner::Combiner(const JobOptions& options, const GraphShape& schema, Workspace* workspace)
    : workspace_(workspace),
      threshold_(options.filter.threshold),
      weak_edges_(threshold_ ? DropWeakEdges(*threshold_, schema.distances) : nullptr),
      forest_(std::min<uint64_t>(MemoryForest::Capacity(*workspace), UINT32_MAX), workspace) {
  if (threshold_) filter_.emplace(weak_edges_.get(), Orphans::kDeclare, workspace->threads());
}

bool Combiner::Fits(const GraphShape& shape) const {
  const std::optional<IdSpan> span = DenseSpan(shape);
  return span && span->origin == 0 && span->size <= forest_.number_limit();
}

absl::Status Combiner::Add(int thread, const EdgeBlock& block, const GraphShape& shape) {
  for (uint32_t limit = number_limit_;
       limit <= shape.max_id && !number_limit_.compare_exchange_weak(limit, shape.max_id + 1);) {
  }
  const auto unite = [this](int /*thread*/, const PairBatch& batch) {
    forest_.Unite(batch);
    return absl::OkStatus();
  };
  const bool edges = HoldsEdges(block.kind);
  if (edges) net_edges_ += block.size();
  for (size_t row = 0; row < block.size(); row += kMaxBatchRows) {
    const size_t count = std::min(kMaxBatchRows, block.size() - row);
    PairBatch batch{
        .kind = block.kind,
        .sources = block.sources.narrow_ints().subspan(row, count),
        .targets = (edges ? block.targets : block.sources).narrow_ints().subspan(row, count)};
    if (!block.weights.empty()) batch.weights = std::span(block.weights).subspan(row, count);
    CCF_RETURN_IF_ERROR(filter_ ? filter_->Apply(thread, batch, unite) : unite(thread, batch));
  }
  return absl::OkStatus();
}

absl::Status Combiner::MoveTo(BlockSpool* spool) {
  const Labels labels = forest_.Flatten(number_limit_);
  EdgeBlock block;
  const auto flush = [&] {
    net_edges_ -= block.size();
    if (spool->shape().weighted) block.weights.assign(block.size(), threshold_.value_or(0));
    absl::Status status = spool->Append(block);
    block.Clear(BlockKind::kAddEdges, IdType::kInt);
    return status;
  };
  CCF_RETURN_IF_ERROR(labels.Scan(workspace_, [&](auto nodes, auto roots) {
    block.sources.AddInts(nodes);
    block.targets.AddInts(roots);
    return block.bytes() < kEdgeBlockBytes / 2 ? absl::OkStatus() : flush();
  }));
  return block.size() == 0 ? absl::OkStatus() : flush();
}

}  // namespace ccf
