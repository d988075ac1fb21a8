// Replaces ids by 32-bit numbers in the same order, which is all that the algorithms know.

#ifndef CCF_ENGINE_IDS_NUMBERING_H_
#define CCF_ENGINE_IDS_NUMBERING_H_

#include <cstdint>
#include <memory>

#include "absl/status/statusor.h"
#include "base/blocks/edge_block.h"
#include "engine/ids/node_names.h"
#include "engine/ids/pair_source.h"
#include "engine/runtime/monitor.h"
#include "engine/runtime/workspace.h"

namespace ccf {

struct NumberedGraph {
  // Every row of every block, but for removals that name an id which has no number.
  std::unique_ptr<PairSource> pairs;
  NodeNames names;
};

// How far the phase of preparing is once the ids are numbered.
inline constexpr double kNumbered = 0.7;

// The numbers depend on the graph alone, not on the threads or the memory. `graph` must outlive
// the result, which holds none of the workspace's memory. Takes the monitor's progress to
// kNumbered.
absl::StatusOr<NumberedGraph> NumberGraph(const EdgeSource& graph, Workspace* workspace,
                                          Monitor* monitor);

// An estimate of NumberGraph()'s PairSource::number_limit(), from above.
uint64_t MaxNumberLimit(const GraphShape& shape);
// A guess at the most that NumberGraph() keeps on tapes.
uint64_t NumberingTapeBytes(const GraphShape& shape);

}  // namespace ccf

#endif  // CCF_ENGINE_IDS_NUMBERING_H_
