// Changes a graph's numbers when ids come or go. Numbers follow the order of the ids, so each id
// that comes or goes moves all those after it.

#ifndef CCF_ENGINE_IDS_RENUMBERING_H_
#define CCF_ENGINE_IDS_RENUMBERING_H_

#include "absl/status/statusor.h"
#include "engine/ids/numbering.h"

namespace ccf {

// One graph with the rows of `old` and then those of `recent`, each numbered by itself. The names
// of `old` must not be on tapes, and its blocks' indexes must be below `old_blocks`. If `recent`
// has no id that `old` lacks, the numbers of `old` stay, and so does its dictionary. If `recent` is
// numbered from an origin, so must `old` be, and the range of `recent` must cover its ids.
absl::StatusOr<NumberedGraph> MergeNumberings(NumberedGraph old, uint32_t old_blocks,
                                              NumberedGraph recent, Workspace* workspace);

// Numbers a graph of additions again, without the numbers that are not nodes.
absl::StatusOr<NumberedGraph> CloseGaps(NumberedGraph graph, Workspace* workspace);

}  // namespace ccf

#endif  // CCF_ENGINE_IDS_RENUMBERING_H_
