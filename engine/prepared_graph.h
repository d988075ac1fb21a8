// The graph that jobs and queries work on: numbered, and with removals and filters applied.

#ifndef CCF_ENGINE_PREPARED_GRAPH_H_
#define CCF_ENGINE_PREPARED_GRAPH_H_

#include <cstdint>
#include <memory>

#include "absl/status/statusor.h"
#include "base/blocks/edge_block.h"
#include "engine/filter/removals.h"
#include "engine/ids/node_names.h"
#include "engine/ids/pair_source.h"
#include "engine/job.h"
#include "engine/runtime/monitor.h"

namespace ccf {

struct PreparedGraph {
  // Every node, and the live edges that pass the filter.
  std::unique_ptr<PairSource> pairs;
  NodeNames names;
  // Which of the source's rows were removed, or null if it has no removals. `pairs` owns it.
  RemovedRows* removed = nullptr;
};

// Fills in what `summary` says of hubs, and of edges once the pairs have been scanned. The
// arguments must outlive the result.
absl::StatusOr<PreparedGraph> PrepareGraph(const EdgeSource& graph, const EdgeFilter& filter,
                                           Workspace* workspace, Monitor* monitor,
                                           JobSummary* summary);

// A guess at the most that PrepareGraph() and a query on its result keep on tapes.
uint64_t QueryTapeBytes(const GraphShape& shape, const Resources& resources);

}  // namespace ccf

#endif  // CCF_ENGINE_PREPARED_GRAPH_H_
