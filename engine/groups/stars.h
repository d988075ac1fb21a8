// Cuts a graph into stars, so that no cluster is held together by a chain.
//
// Nodes take turns. One that is not yet claimed is a keeper, and claims each unclaimed node with
// which it has an edge or shares a key. On the path a - b - c - d, a claims b, and c claims d.
//
// An edge is a group of two here. Each membership gets a slot, and slots are numbered in the order
// of the turns. A group's slots form a chain, down which its keeper is passed. So every message
// goes forward, and one sweep over the slots, a range at a time, takes linear time in any memory.

#ifndef CCF_ENGINE_GROUPS_STARS_H_
#define CCF_ENGINE_GROUPS_STARS_H_

#include <memory>

#include "absl/status/statusor.h"
#include "engine/filter/row_filter.h"
#include "engine/ids/pair_source.h"
#include "engine/job.h"
#include "engine/naming/attributes.h"

namespace ccf {

// Returns the nodes of a graph of additions, and an edge from each keeper to each node that it
// claims. If `weighted`, those are the graph's own edges. If not, any weights in it are the numbers
// of groups. Takes most of the free memory for the while.
absl::StatusOr<std::unique_ptr<PairSource>> KeepStars(std::unique_ptr<PairSource> graph,
                                                      bool weighted, PriorityCursor priorities,
                                                      Orphans orphans, Workspace* workspace);

}  // namespace ccf

#endif  // CCF_ENGINE_GROUPS_STARS_H_
