// The union-find of a graph whose every node has a link in memory.

#ifndef CCF_ENGINE_UNION_FIND_MEMORY_FOREST_H_
#define CCF_ENGINE_UNION_FIND_MEMORY_FOREST_H_

#include <atomic>
#include <cstdint>
#include <optional>

#include "absl/status/statusor.h"
#include "engine/ids/pair_source.h"
#include "engine/job.h"
#include "engine/result/labels.h"
#include "engine/runtime/monitor.h"
#include "engine/union_find/giant_filter.h"
#include "engine/union_find/range_forest.h"

namespace ccf {

class MemoryForest {
 public:
  // The most numbers that a forest may have. Its labels stay in memory while the result is written,
  // which needs memory too.
  static uint64_t Capacity(const Workspace& workspace) {
    return workspace.working_memory() / sizeof(uint32_t);
  }

  // Only the links that are used take real memory.
  MemoryForest(uint32_t number_limit, Workspace* workspace);

  uint32_t number_limit() const { return forest_.size(); }

  // Thread-safe.
  void Unite(const PairBatch& batch);

  // Adds a graph's pairs as one round, and fills in its counters and phase times. The graph's limit
  // must be above the numbers so far, and not above the forest's. The last call.
  absl::StatusOr<Labels> Finish(const PairSource& graph, Monitor* monitor, RoundMetrics* metrics);
  // The labels of the numbers below `limit`, which is above all so far. The last call.
  Labels Flatten(uint32_t limit);

 private:
  Workspace* const workspace_;
  Buffer<uint32_t> links_;
  RangeForest forest_;
  std::optional<GiantFilter> giant_;
  std::atomic<uint64_t> pairs_ = 0;
  std::atomic<uint64_t> unions_ = 0;
};

}  // namespace ccf

#endif  // CCF_ENGINE_UNION_FIND_MEMORY_FOREST_H_
