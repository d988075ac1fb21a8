// Says what a succession did, in the terms of a diff.

#ifndef CCF_ENGINE_ENTITIES_MOVES_H_
#define CCF_ENGINE_ENTITIES_MOVES_H_

#include "engine/entities/succession.h"
#include "engine/queries/diff.h"

namespace ccf {

// Gives `sink` a change for each overlap whose nodes have another entity than before. It lists no
// nodes. `overlaps` are all that FindOverlaps() found, and `clusters` names the heirs.
absl::Status ListMoves(const Tape& overlaps, const Tape& heirs, const NodeNames& entities,
                       const NodeNames& clusters, Workspace* workspace, const ChangeSink& sink);

}  // namespace ccf

#endif  // CCF_ENGINE_ENTITIES_MOVES_H_
