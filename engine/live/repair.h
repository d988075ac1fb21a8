// Keeps the rules after a change, at the cost of the clusters that the change reaches.
//
// Rules are Kruskal's algorithm, in which a rule may refuse a union. Two facts keep that local. A
// cluster's own edges decide what it held at any edge's turn. And a union that is refused stays
// refused when either side grows. So:
//
// 1. The region is the clusters that the change touches.
// 2. Run Kruskal's algorithm on the region. When an edge that leaves the region has its turn, ask
//    whether it is still refused, given what its two sides held at that turn.
// 3. If one is not, add its outer cluster to the region, and go back to 2.
//
// Say a device went to user:1 by an edge at 0.9, so that its edge to user:2 at 0.8 was refused.
// Remove the first edge. The device is then without a user at the turn of the second, so user:2's
// cluster joins the region. A third edge, to user:3 at 0.7, finds a user there again, and user:3's
// cluster is never read.

#ifndef CCF_ENGINE_LIVE_REPAIR_H_
#define CCF_ENGINE_LIVE_REPAIR_H_

#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "engine/live/working_set.h"

namespace ccf::live {

// Whether the union of two clusters would keep the rules. If so, an edge between them changes
// nothing else, since it makes both sides only grow.
absl::StatusOr<bool> CanMerge(WorkingSet& set, Cluster* a, Cluster* b);

// What refuses a new edge between two clusters at its turn, if anything does. It then changes
// nothing at all.
absl::StatusOr<std::optional<std::string>> ObstacleAtItsTurn(WorkingSet& set, const Edge& edge);

// Solves the `region` again. Its clusters may have lost edges and nodes, and gained outer edges. A
// member whose `cluster` is null has been removed.
absl::Status Repair(WorkingSet& set, std::vector<Cluster*> region);

}  // namespace ccf::live

#endif  // CCF_ENGINE_LIVE_REPAIR_H_
