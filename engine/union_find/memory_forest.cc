#include "engine/union_find/memory_forest.h"

#include <utility>

#include "base/status.h"
#include "engine/runtime/stopwatch.h"

namespace ccf {

MemoryForest::MemoryForest(uint32_t number_limit, Workspace* workspace)
    : workspace_(workspace),
      links_(workspace->Allocate<uint32_t>(number_limit)),
      forest_(0, links_.span()),
      giant_(std::in_place, &forest_, workspace) {}

void MemoryForest::Unite(const PairBatch& batch) {
  unions_ += batch.are_labels ? forest_.Attach(batch.sources, batch.targets) : giant_->Unite(batch);
  pairs_ += batch.size();
}

absl::StatusOr<Labels> MemoryForest::Finish(const PairSource& graph, Monitor* monitor,
                                            RoundMetrics* metrics) {
  std::atomic<double> uniting_seconds = 0;
  const Stopwatch stopwatch;
  monitor->BeginStep(1, graph.row_estimate());
  CCF_RETURN_IF_ERROR(graph.Scan([&](int /*thread*/, const PairBatch& batch) {
    const Stopwatch uniting;
    Unite(batch);
    uniting_seconds += uniting.seconds();
    monitor->Advance(batch.size());
    return absl::OkStatus();
  }));
  metrics->map_seconds = stopwatch.seconds() - uniting_seconds / workspace_->threads();
  Labels labels = Flatten(graph.number_limit());
  metrics->reduce_seconds = stopwatch.seconds() - metrics->map_seconds;
  metrics->pairs_in = pairs_;
  metrics->pairs_out = unions_;
  return labels;
}

Labels MemoryForest::Flatten(uint32_t limit) {
  giant_.reset();
  links_.Shrink(limit);
  RangeForest(0, links_.span()).Flatten();
  return Labels(std::move(links_));
}

}  // namespace ccf
