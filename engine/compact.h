// Rewrites a graph without its history, for compaction.

#ifndef CCF_ENGINE_COMPACT_H_
#define CCF_ENGINE_COMPACT_H_

#include <functional>

#include "absl/status/status.h"
#include "base/blocks/edge_block.h"
#include "engine/resources.h"

namespace ccf {

// Called by one thread at a time.
using EdgeBlockSink = std::function<absl::Status(const EdgeBlock&)>;

// Gives `sink` full blocks of additions alone that make the same graph as `graph`: the same nodes,
// and the same live edges with their repeats and weights.
absl::Status CompactGraph(const EdgeSource& graph, const Resources& resources,
                          const EdgeBlockSink& sink);

}  // namespace ccf

#endif  // CCF_ENGINE_COMPACT_H_
