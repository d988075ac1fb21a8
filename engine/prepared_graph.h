// The graph that jobs and queries work on: numbered, and with removals and filters applied.

#ifndef CCF_ENGINE_PREPARED_GRAPH_H_
#define CCF_ENGINE_PREPARED_GRAPH_H_

#include <cstdint>
#include <memory>
#include <optional>

#include "absl/status/statusor.h"
#include "base/blocks/edge_block.h"
#include "engine/ids/numbering.h"
#include "engine/job.h"
#include "engine/naming/attributes.h"
#include "engine/runtime/monitor.h"

namespace ccf {

struct PreparedGraph {
  // Every node and live edge.
  NumberedGraph live;
  // The edges that pass the filter, and unless `live` is gapless, every node. It refers to `live`.
  std::unique_ptr<PairSource> pairs;
  std::optional<NodeAttributes> attributes = std::nullopt;  // Once AttributesOf() has found them.
};

// FindAttributes() for the graph that `blocks` came last in, but only once.
absl::StatusOr<const NodeAttributes*> AttributesOf(PreparedGraph& graph, const EdgeSource& blocks,
                                                   Workspace* workspace);

// What a graph is prepared for. Each includes those before it.
enum class Purpose {
  kReading,
  kNaming,    // FindAttributes(), which must tell the commit of each row.
  kSnapshot,  // A snapshot, whose dictionary may hold only nodes.
};

// Fills in what `summary` says of hubs, and of edges once the pairs have been scanned. The
// arguments must outlive the result.
absl::StatusOr<PreparedGraph> PrepareGraph(const EdgeSource& graph, const EdgeFilter& filter,
                                           Purpose purpose, Workspace* workspace, Monitor* monitor,
                                           JobSummary* summary);

// The same for a graph that the caller has numbered. `blocks` are those that came last in it.
absl::StatusOr<PreparedGraph> PrepareGraph(NumberedGraph graph, const EdgeSource& blocks,
                                           const EdgeFilter& filter, Purpose purpose,
                                           Workspace* workspace, JobSummary* summary);

// A workspace for work on a graph that is no job, and so reports to nobody.
struct Query {
  Query(const EdgeSource& source, const Resources& resources);
  absl::StatusOr<PreparedGraph> Prepare(const EdgeFilter& filter,
                                        Purpose purpose = Purpose::kReading);

  const EdgeSource& graph;
  Workspace workspace;
  Monitor monitor;
  JobSummary summary;
};

}  // namespace ccf

#endif  // CCF_ENGINE_PREPARED_GRAPH_H_
