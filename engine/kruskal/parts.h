// Cuts a graph into parts that fit in memory, without cutting any component.

#ifndef CCF_ENGINE_KRUSKAL_PARTS_H_
#define CCF_ENGINE_KRUSKAL_PARTS_H_

#include <cstdint>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "engine/ids/pair_source.h"
#include "engine/runtime/paged_array.h"
#include "engine/runtime/tape.h"

namespace ccf {

// Some whole components. Their nodes have numbers of their own, in the same order as in the graph.
struct GraphPart {
  uint32_t size() const { return edges.number_limit(); }
  uint32_t NumberInGraph(uint32_t node) const { return numbers ? numbers->Get(node) : node; }

  const PairSource& edges;
  const Tape& tags;                     // Tag records.
  const PagedArray<uint32_t>* numbers;  // Null if the part is the whole graph.
};

// Visits parts that between them have all the edges of `graph`, a graph of additions, except
// perhaps self-loops. A part fits the working memory with `bytes_per_node` and the Tallies of its
// `tags`, unless it has a component that is too large for that.
absl::Status ForEachPart(const PairSource& graph, bool weighted, const Tape& tags,
                         uint64_t bytes_per_node, Workspace* workspace,
                         absl::FunctionRef<absl::Status(const GraphPart&)> visit);

}  // namespace ccf

#endif  // CCF_ENGINE_KRUSKAL_PARTS_H_
