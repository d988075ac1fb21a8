// Applies a job's threshold, its isolated nodes and its limit on degrees.

#ifndef CCF_ENGINE_FILTER_EDGE_FILTER_H_
#define CCF_ENGINE_FILTER_EDGE_FILTER_H_

#include <memory>

#include "absl/status/statusor.h"
#include "base/blocks/edge_block.h"
#include "engine/filter/row_filter.h"
#include "engine/ids/node_names.h"
#include "engine/ids/pair_source.h"
#include "engine/job.h"
#include "engine/runtime/workspace.h"

namespace ccf {

// INVALID_ARGUMENT if the threshold is NaN, or the graph has no weights to hold against it.
absl::Status CheckFilter(const EdgeFilter& filter, const GraphShape& shape);

// FAILED_PRECONDITION if the filter does not go with its stars, or with a graph that
// `keeps_groups`.
absl::Status CheckLinkage(const EdgeFilter& filter, bool keeps_groups);

// Drops the edges that do not reach `threshold`.
std::unique_ptr<RowPredicate> DropWeakEdges(double threshold, bool distances);

// All the nodes of a graph of additions, and the edges that pass a checked `filter`. If that drops
// nothing by its nature, the result is `graph` itself. Fills in the hubs of `summary`.
absl::StatusOr<std::unique_ptr<PairSource>> FilterEdges(std::unique_ptr<PairSource> graph,
                                                        const EdgeFilter& filter, bool distances,
                                                        Orphans orphans, const NodeNames& names,
                                                        Workspace* workspace, JobSummary* summary);

}  // namespace ccf

#endif  // CCF_ENGINE_FILTER_EDGE_FILTER_H_
