// Answers "why are these two apart?"

#ifndef CCF_ENGINE_RULES_SEPARATION_H_
#define CCF_ENGINE_RULES_SEPARATION_H_

#include "absl/status/statusor.h"
#include "base/blocks/edge_block.h"
#include "engine/ids/pair_source.h"
#include "engine/runtime/tape.h"

namespace ccf {

// `refused` is what FindRefusedEdges() returned for `edges`, and the two `nodes` are in different
// clusters. Returns the strongest RefusedEdge between those clusters, or if there is none, those
// along a shortest chain between the nodes, in its order. Returns none if there is no chain either.
absl::StatusOr<Tape> FindSeparatingEdges(const PairSource& edges, const GraphShape& shape,
                                         const Tape& refused, Pair nodes, Workspace* workspace);

}  // namespace ccf

#endif  // CCF_ENGINE_RULES_SEPARATION_H_
