// Rewrites a graph as a snapshot, without its history.

#ifndef CCF_ENGINE_COMPACT_H_
#define CCF_ENGINE_COMPACT_H_

#include "absl/status/status.h"
#include "base/blocks/edge_block.h"
#include "base/blocks/snapshot.h"
#include "engine/ids/numbering.h"
#include "engine/naming/attributes.h"
#include "engine/resources.h"
#include "engine/sort/edge_sorter.h"

namespace ccf {

// Gives `sink` a snapshot with the same nodes as `graph`, and the same live edges with their
// repeats and weights. The nodes keep their births and ranks.
absl::Status CompactGraph(const EdgeSource& graph, const Resources& resources, SnapshotSink* sink);

// The same for a graph of additions that has been numbered. `blocks` are those that came last in
// it.
absl::Status CompactGraph(const NumberedGraph& graph, const EdgeSource& blocks,
                          Workspace* workspace, SnapshotSink* sink);

// The part of that which follows the dictionary.
absl::Status WriteSnapshot(const NumberedGraph& graph, const NodeAttributes& attributes,
                           bool weighted, Workspace* workspace, SnapshotSink* sink);

// Gives `sink` the nodes of `graph` that stand in none of the edges of `edges`, each paired with
// itself.
absl::Status FindLoneNodes(const NumberedGraph& graph, const PairSource& edges,
                           Workspace* workspace, PairBlockSink sink);

}  // namespace ccf

#endif  // CCF_ENGINE_COMPACT_H_
