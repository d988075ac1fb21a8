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
  bool gapless = false;  // Whether every number is sure to be a node.
  bool linked = false;   // Whether each is sure to have an edge, too.
};

// How far the phase of preparing is once the ids are numbered.
inline constexpr double kNumbered = 0.7;

// The numbers depend on the graph alone, not on the threads or the memory. `graph` must outlive
// the result, which holds none of the workspace's memory. Takes the monitor's progress to
// kNumbered.
absl::StatusOr<NumberedGraph> NumberGraph(const EdgeSource& graph, Workspace* workspace,
                                          Monitor* monitor);

// The same for the rows of `old`, whose blocks' indexes are below `old_blocks`, and then the blocks
// of `recent`, whose shape covers both. Only the ids of `recent` are sorted.
absl::StatusOr<NumberedGraph> ExtendNumbering(NumberedGraph old, uint32_t old_blocks,
                                              const EdgeSource& recent, Workspace* workspace,
                                              Monitor* monitor);

// Numbers a graph without a snapshot by the ranks of its ids, however close together they lie.
absl::StatusOr<NumberedGraph> NumberByRank(const EdgeSource& graph, Workspace* workspace,
                                           Monitor* monitor);

bool HasRemovals(const EdgeSource& graph);

// At most how many ids the graph's blocks hold, which leaves out its snapshot.
uint64_t BlockIdCount(const EdgeSource& graph);

// RESOURCE_EXHAUSTED, for a graph whose nodes cannot all have a number.
absl::Status TooManyNodes();

// An estimate of NumberGraph()'s PairSource::number_limit(), from above.
uint64_t MaxNumberLimit(const EdgeSource& graph);
// A guess at the most that NumberGraph() keeps on tapes.
uint64_t NumberingTapeBytes(const EdgeSource& graph);

}  // namespace ccf

#endif  // CCF_ENGINE_IDS_NUMBERING_H_
