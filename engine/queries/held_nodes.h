// Tells which of some ids are nodes of a graph, without numbering the graph.

#ifndef CCF_ENGINE_QUERIES_HELD_NODES_H_
#define CCF_ENGINE_QUERIES_HELD_NODES_H_

#include <cstdint>

#include "absl/status/statusor.h"
#include "base/blocks/edge_block.h"

namespace ccf {

// `ids` are distinct and ascending. It reads the graph once, and holds one block at a time.
absl::StatusOr<uint64_t> CountHeldNodes(const EdgeSource& graph, const IdColumn& ids);

}  // namespace ccf

#endif  // CCF_ENGINE_QUERIES_HELD_NODES_H_
