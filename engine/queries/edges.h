// Gives a graph's live edges back.

#ifndef CCF_ENGINE_QUERIES_EDGES_H_
#define CCF_ENGINE_QUERIES_EDGES_H_

#include <functional>

#include "absl/status/status.h"
#include "base/blocks/edge_block.h"
#include "base/blocks/result.h"
#include "engine/ids/node_names.h"
#include "engine/ids/pair_source.h"
#include "engine/job.h"
#include "engine/resources.h"

namespace ccf {

using EdgeBlockSink = std::function<absl::Status(const EdgeBlock&)>;

// Gives `sink` the live edges that pass `filter`, each with its smaller id as its source, in order
// of source, target and weight. Then come the nodes that have no such edge, in order. A block holds
// at most about kResultBlockBytes.
absl::Status ExportEdges(const EdgeSource& graph, const EdgeFilter& filter,
                         const Resources& resources, const EdgeBlockSink& sink);

// The same for the component of `node` in `result`, which was computed from `graph` and `filter`.
absl::Status ExportComponent(const EdgeSource& graph, const EdgeFilter& filter,
                             const ResultReader& result, const NodeId& node,
                             const Resources& resources, const EdgeBlockSink& sink);

// The first part of ExportEdges(), for edges that are numbered already.
absl::Status WriteEdges(const PairSource& edges, const NodeNames& names, bool weighted,
                        Workspace* workspace, const EdgeBlockSink& sink);

}  // namespace ccf

#endif  // CCF_ENGINE_QUERIES_EDGES_H_
