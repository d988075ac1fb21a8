// The algorithms that work in rounds of map, sort and reduce.

#ifndef CCF_ENGINE_ALGORITHMS_ROUNDS_H_
#define CCF_ENGINE_ALGORITHMS_ROUNDS_H_

#include <cstdint>

#include "absl/status/statusor.h"
#include "base/edge_block.h"
#include "engine/algorithms/labels.h"
#include "engine/ids/pair_source.h"
#include "engine/job.h"
#include "engine/runtime/monitor.h"
#include "engine/runtime/workspace.h"

namespace ccf {

// Labels a graph of additions alone, with any algorithm but kAuto. Begins and ends its own rounds.
absl::StatusOr<Labels> RunRounds(const PairSource& graph, const JobOptions& options,
                                 Workspace* workspace, Monitor* monitor);

// A guess at the most that RunRounds() keeps in pages: its part of a Workspace's `tape_bytes`.
uint64_t RoundsTapeBytes(const GraphShape& shape);

// The memory beyond which RunRounds() gains nothing, pages included.
uint64_t UsefulRoundsMemory(const GraphShape& shape, const JobOptions& options);

}  // namespace ccf

#endif  // CCF_ENGINE_ALGORITHMS_ROUNDS_H_
