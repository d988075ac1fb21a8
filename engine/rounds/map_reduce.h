// The steps from which the round algorithms are made: map, sort and reduce, on all the threads.

#ifndef CCF_ENGINE_ROUNDS_MAP_REDUCE_H_
#define CCF_ENGINE_ROUNDS_MAP_REDUCE_H_

#include <atomic>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "engine/ids/pair_source.h"
#include "engine/job.h"
#include "engine/rounds/emitter.h"
#include "engine/rounds/neighbor_list.h"
#include "engine/rounds/repeat_filter.h"
#include "engine/runtime/monitor.h"
#include "engine/runtime/workspace.h"
#include "engine/sort/sorter.h"

namespace ccf {

using Mapper = absl::FunctionRef<void(std::span<const uint64_t> pairs, Emitter& out)>;
using Reducer = absl::FunctionRef<void(NeighborList& values, Emitter& out)>;

// Each step takes the round's progress to its `progress_end`, and adds to the round's metrics. The
// first step that emits takes nearly all the free memory. For the thread that leads the job.
class MapReduce {
 public:
  enum class Directions { kLargerFirst, kBoth };
  // Whether threads may share one key's list.
  enum class Lists { kShared, kWhole };

  MapReduce(const PairSource* graph, Workspace* workspace, Monitor* monitor);

  uint32_t number_limit() const { return graph_->number_limit(); }
  Workspace* workspace() const { return workspace_; }
  Monitor* monitor() const { return monitor_; }

  // For an algorithm whose repeats often come close together. Call it before the first step.
  void CacheRecentPairs() { cache_recent_ = true; }

  // The graph's distinct edges, without loops.
  absl::StatusOr<Pairs> Edges(Directions directions, double progress_end);
  // (value, key) for each (key, value) in which neither is below `least`.
  absl::StatusOr<Pairs> Reverse(const Pairs& pairs, double progress_end, uint32_t least = 0);

  // Calls `mapper` for all the pairs, up to kBlockKeys at a time.
  absl::Status Map(const Pairs& pairs, Mapper mapper, double progress_end);
  // Calls `reducer` for each key. Its values in `lower` must all be less than those in `upper`.
  absl::Status Reduce(const Pairs& lower, const Pairs& upper, Lists lists, Reducer reducer,
                      double progress_end);
  absl::Status Reduce(const Pairs& pairs, Reducer reducer, double progress_end) {
    return Reduce(pairs, Pairs(), Lists::kShared, reducer, progress_end);
  }
  // Sorts what the mappers and reducers emitted, and drops repeats.
  absl::StatusOr<Pairs> Dedup(double progress_end);

  // Gives the memory back, until the next step. Nothing may be waiting for Dedup().
  void ReleaseMemory();

  // The round's metrics so far.
  RoundMetrics& metrics() { return metrics_; }

 private:
  Sorter<uint64_t>* sorter();
  // Runs `step`, and books its time: the sorter's part as sort and merge, the rest in `*seconds`.
  absl::Status Timed(double* seconds, absl::FunctionRef<absl::Status()> step);
  absl::StatusOr<Pairs> Sort(double progress_end);
  // Visits the pairs in `range`, up to kBlockKeys at a time.
  absl::Status Scan(const Pairs& pairs, KeyRange<uint64_t> range, int thread,
                    absl::FunctionRef<void(std::span<const uint64_t>)> visit);
  std::vector<KeyRange<uint64_t>> Split(const Pairs& lower, const Pairs& upper, Lists lists) const;

  // A thread's readers, on cache lines of their own.
  struct alignas(64) Readers {
    NeighborList list;
    RunReader<uint64_t> pairs;
  };

  const PairSource* const graph_;
  Workspace* const workspace_;
  Monitor* const monitor_;
  std::vector<Readers> readers_;
  std::optional<Sorter<uint64_t>> sorter_;
  std::vector<RepeatFilter> filters_;  // One for each thread, while there is a sorter.
  std::atomic<uint64_t> emitted_ = 0;  // Since the last Dedup().
  bool cache_recent_ = false;
  RoundMetrics metrics_;
};

}  // namespace ccf

#endif  // CCF_ENGINE_ROUNDS_MAP_REDUCE_H_
