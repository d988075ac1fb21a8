// Sorts a graph's edges with their weights. Unlike a Sorter, it keeps repeats.

#ifndef CCF_ENGINE_SORT_EDGE_SORTER_H_
#define CCF_ENGINE_SORT_EDGE_SORTER_H_

#include "absl/functional/function_ref.h"
#include "base/blocks/snapshot.h"
#include "engine/ids/pair_source.h"
#include "engine/runtime/workspace.h"

namespace ccf {

using PairBlockSink = absl::FunctionRef<absl::Status(const PairBlock&)>;

// Gives `sink` the rows of kAddEdges, each with its smaller end as its source, in order of source,
// target and weight. It is called on one thread at a time. Takes most of the free memory.
absl::Status SortEdges(const PairSource& graph, bool weighted, Workspace* workspace,
                       PairBlockSink sink);

}  // namespace ccf

#endif  // CCF_ENGINE_SORT_EDGE_SORTER_H_
