// Copies a few components of a graph into memory, at about the cost of their size.
//
// Every edge of a component is filed under one of its members. So the members, and the edges filed
// under them, are that component's whole subgraph.

#ifndef CCF_ENGINE_QUERIES_SUBGRAPH_H_
#define CCF_ENGINE_QUERIES_SUBGRAPH_H_

#include <cstdint>
#include <optional>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "base/blocks/edge_block.h"
#include "base/blocks/result.h"
#include "engine/job.h"
#include "engine/resources.h"

namespace ccf {

// A graph in memory. Building it is not thread-safe.
class MemoryGraph : public EdgeSource {
 public:
  // An empty graph with the ids and weights of `like`.
  explicit MemoryGraph(const GraphShape& like);

  // Each of these adds rows after those before it.
  void AddRow(const EdgeBlock& from, size_t row);
  void AddNode(BlockKind kind, const IdColumn& ids, size_t row);
  // An edge that passes every threshold.
  void Connect(const IdColumn& sources, size_t source, const IdColumn& targets, size_t target);

  uint64_t bytes() const { return bytes_; }

  GraphShape shape() const override;
  size_t block_count() const override { return blocks_.size(); }
  BlockKind kind(size_t index) const override { return blocks_[index].kind; }
  absl::Status Read(size_t index, EdgeBlock* block) const override;

 private:
  void Append(BlockKind kind, const IdColumn& sources, size_t source, const IdColumn& targets,
              size_t target, double weight);

  GraphShape empty_shape_;
  std::vector<EdgeBlock> blocks_;
  uint64_t bytes_ = 0;
};

struct Members {
  IdColumn nodes;               // Ascending.
  std::vector<uint32_t> roots;  // For each, the row of its component's smallest node.
};

// All the members of the components that `nodes` are in, unless their ids take over `max_bytes`.
absl::StatusOr<std::optional<Members>> FindMembers(const ResultReader& result,
                                                   const IdColumn& nodes, uint64_t max_bytes);

// Adds to `out` the ascending `nodes`, and the history of the edges between them in `graph`. Scans
// the blocks that follow the graph's snapshot. Returns false once `out` is over `max_bytes`.
absl::StatusOr<bool> CopySubgraph(const EdgeSource& graph, const IdColumn& nodes,
                                  uint64_t max_bytes, MemoryGraph* out);

// The subgraph of one node's component in `result`, a result of `graph`, unless it is too large.
absl::StatusOr<std::optional<MemoryGraph>> CopyComponent(const EdgeSource& graph,
                                                         const ResultReader& result,
                                                         const NodeId& node, uint64_t max_bytes);

struct ComponentCopy {
  MemoryGraph graph;
  EdgeFilter filter;  // What is still to be applied to it.
};

// The same, for work that needs neither loops nor the weaker copies of an edge. That is quicker if
// the result has the edges itself, and `graph` is then not called. It may return null to give up.
// `filter` is the result's, and is read after that call.
using GraphOpener = absl::FunctionRef<absl::StatusOr<const EdgeSource*>()>;
absl::StatusOr<std::optional<ComponentCopy>> CopyStrongestEdges(
    const GraphShape& shape, GraphOpener graph, const EdgeFilter& filter,
    const ResultReader& result, const NodeId& node, uint64_t max_bytes);

// How work on a component shares its memory with the copy, which takes up to three times its size
// while it grows.
inline uint64_t MaxSubgraphBytes(const Resources& resources) { return resources.memory_bytes / 8; }
inline Resources BesideSubgraph(Resources resources) {
  resources.memory_bytes -= 3 * MaxSubgraphBytes(resources);
  resources.threads = 1;
  return resources;
}

// Adds to `out` the other end of each edge, live or not, that one of the ascending `nodes` has. An
// edge may be filed under that end, so this scans the whole graph. Returns false as above.
absl::StatusOr<bool> FindNeighbors(const EdgeSource& graph, const IdColumn& nodes,
                                   uint64_t max_bytes, IdColumn* out);

}  // namespace ccf

#endif  // CCF_ENGINE_QUERIES_SUBGRAPH_H_
