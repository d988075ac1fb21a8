// The algorithms that work in rounds of map, sort and reduce.

#ifndef CCF_ENGINE_ROUNDS_ROUNDS_H_
#define CCF_ENGINE_ROUNDS_ROUNDS_H_

#include <cstdint>

#include "absl/status/statusor.h"
#include "base/blocks/edge_block.h"
#include "engine/ids/pair_source.h"
#include "engine/job.h"
#include "engine/result/labels.h"
#include "engine/runtime/monitor.h"
#include "engine/runtime/workspace.h"

namespace ccf {

// Labels a graph of additions alone, with any algorithm but kAuto. Begins and ends its own rounds.
absl::StatusOr<Labels> RunRounds(const PairSource& graph, const JobOptions& options,
                                 Workspace* workspace, Monitor* monitor);

// The best `tape_bytes` for the workspace of RunRounds(). How far pairs multiply cannot be known
// beforehand, so it depends on the memory alone.
uint64_t RoundsTapeBytes(uint64_t memory_bytes);

// The memory beyond which RunRounds() gains nothing, pages included.
uint64_t UsefulRoundsMemory(const GraphShape& shape, const JobOptions& options);

}  // namespace ccf

#endif  // CCF_ENGINE_ROUNDS_ROUNDS_H_
