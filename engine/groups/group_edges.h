// Turns the groups that a graph keeps into edges.

#ifndef CCF_ENGINE_GROUPS_GROUP_EDGES_H_
#define CCF_ENGINE_GROUPS_GROUP_EDGES_H_

#include <memory>

#include "absl/status/statusor.h"
#include "base/blocks/groups.h"
#include "engine/ids/numbering.h"
#include "engine/job.h"
#include "engine/naming/attributes.h"

namespace ccf {

// Returns an edge from the smallest member of each group to each of the others. If `numbered`, its
// weight is a number for the group. `graph` has the nodes, and `births` when they were added.
// Counts the groups that are too large in `summary`. Takes most of the free memory for the while.
absl::StatusOr<std::unique_ptr<PairSource>> FindGroupEdges(const KeptGroups& groups,
                                                           const NumberedGraph& graph,
                                                           const Tape& births, bool numbered,
                                                           Workspace* workspace,
                                                           JobSummary* summary);

}  // namespace ccf

#endif  // CCF_ENGINE_GROUPS_GROUP_EDGES_H_
