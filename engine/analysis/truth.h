// Turns the true clusters of some nodes into tags, by which a sweep counts its right pairs.

#ifndef CCF_ENGINE_ANALYSIS_TRUTH_H_
#define CCF_ENGINE_ANALYSIS_TRUTH_H_

#include <cstdint>

#include "absl/status/statusor.h"
#include "engine/ids/numbering.h"
#include "engine/runtime/tape.h"
#include "engine/sort/key.h"

namespace ccf {

// Every node whose true cluster is known has two tags: this one, and one for its cluster. The keys
// of both start with kNoNode, as no rule's do, and this one is the largest of all.
inline constexpr uint64_t kKnownNodeKey = MakeKey(kNoNode, kNoNode);
// If the graph has such nodes, all its others have this tag, which is the next largest.
inline constexpr uint64_t kUnknownNodeKey = kKnownNodeKey - 1;

struct TruthSummary {
  uint64_t nodes = 0;
  uint64_t nodes_in_graph = 0;
  uint64_t pairs = 0;  // Of nodes that share a true cluster, whether or not the graph has them.
  bool has_unknown_tags = false;
};

// The true clusters are the components of `truth`, which has the id type of `graph`. Takes most of
// the free memory for the while.
absl::StatusOr<TruthSummary> WriteTruthTags(const EdgeSource& truth, const NumberedGraph& graph,
                                            Workspace* workspace, TapeWriter* tags);

}  // namespace ccf

#endif  // CCF_ENGINE_ANALYSIS_TRUTH_H_
