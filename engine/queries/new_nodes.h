// Narrows an export to the nodes that came after some revision.

#ifndef CCF_ENGINE_QUERIES_NEW_NODES_H_
#define CCF_ENGINE_QUERIES_NEW_NODES_H_

#include <cstdint>

#include "absl/status/statusor.h"
#include "base/blocks/edge_block.h"
#include "engine/queries/result_rows.h"

namespace ccf {

// Those of `rows` whose nodes were added to `graph` after `revision`, which is positive. As with
// ReadRows(), the reader may outlive the scratch directory, and also the graph.
absl::StatusOr<RowReader> OnlyNewNodes(RowReader rows, const EdgeSource& graph, uint64_t revision,
                                       const Resources& resources);

}  // namespace ccf

#endif  // CCF_ENGINE_QUERIES_NEW_NODES_H_
