// Each step has one array with an entry for each node, and hands tapes to the next. So a component
// that is too large for all the arrays at once may still fit one at a time.

#include "engine/analysis/measure.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "base/status.h"
#include "engine/analysis/bridges.h"
#include "engine/kruskal/forest.h"
#include "engine/kruskal/parts.h"
#include "engine/sort/edge_sorter.h"

namespace ccf {
namespace {

// The strongest copy of each edge, as WeightedEdge.
absl::StatusOr<Tape> DistinctEdges(const PairSource& graph, const EdgeOrder& order,
                                   Workspace* workspace) {
  TapeWriter writer(workspace);
  std::optional<WeightedEdge> last;
  CCF_RETURN_IF_ERROR(SortEdges(graph, order.weighted(), workspace, [&](const PairBlock& block) {
    for (size_t i = 0; i < block.size(); ++i) {
      const WeightedEdge edge{block.sources[i], block.targets[i],
                              order.weighted() ? block.weights[i] : 0};
      if (edge.source == edge.target) continue;
      const bool is_copy = last && last->source == edge.source && last->target == edge.target;
      if (last && !is_copy) writer.Put(*last);
      if (!is_copy || order.Rank(edge.weight) < order.Rank(last->weight)) last = edge;
    }
    return absl::OkStatus();
  }));
  if (last) writer.Put(*last);
  return writer.Finish();
}

// A uint32_t for each node.
absl::StatusOr<Tape> CountDegrees(const EdgeTape& edges, Workspace* workspace) {
  PagedArray<uint32_t> degrees(workspace, edges.number_limit(), workspace->working_memory());
  CCF_RETURN_IF_ERROR(
      ForEachRecord<WeightedEdge>(edges.tape(), workspace, [&](const WeightedEdge& edge) {
        for (const uint32_t end : {edge.source, edge.target})
          degrees.Set(end, degrees.Get(end) + 1);
      }));
  TapeWriter writer(workspace);
  for (uint32_t node = 0; node < edges.number_limit(); ++node) writer.Put(degrees.Get(node));
  return writer.Finish();
}

// What Kruskal's algorithm finds. All the roots are uint32_t.
struct SpanningForest {
  Tape tree;        // WeightedEdge, strongest first.
  Tape bridges;     // As FindBridges() returns them.
  Tape node_roots;  // For each node.
  Tape tree_roots;  // For each edge of the tree.
};

absl::StatusOr<SpanningForest> FindSpanningForest(const EdgeTape& edges, const EdgeOrder& order,
                                                  Workspace* workspace) {
  const uint32_t size = edges.number_limit();
  CCF_ASSIGN_OR_RETURN(const SortedRun<WideKey> sorted, order.Sort(edges, workspace));
  SpanningForest found;
  TapeWriter writer(workspace);
  TapeWriter others(workspace);
  {
    Forest forest(workspace, size, workspace->working_memory());
    CCF_RETURN_IF_ERROR(forest.ForEachEdge(sorted, order, [&](const WeightedEdge& edge) {
      const uint32_t a = forest.Find(edge.source);
      const uint32_t b = forest.Find(edge.target);
      (a == b ? others : writer).Put(edge);
      if (a != b) forest.Unite(std::min(a, b), std::max(a, b));
    }));
    found.tree = writer.Finish();
    CCF_RETURN_IF_ERROR(ForEachRecord<WeightedEdge>(
        found.tree, workspace,
        [&](const WeightedEdge& edge) { writer.Put(forest.Find(edge.source)); }));
    found.tree_roots = writer.Finish();
    for (uint32_t node = 0; node < size; ++node) writer.Put(forest.Find(node));
    found.node_roots = writer.Finish();
  }
  CCF_ASSIGN_OR_RETURN(found.bridges, FindBridges(size, found.tree, others.Finish(), workspace));
  return found;
}

absl::Status MeasurePart(const GraphPart& part, const EdgeOrder& order, Workspace* workspace,
                         TapeWriter* components, TapeWriter* bridges) {
  CCF_ASSIGN_OR_RETURN(Tape distinct, DistinctEdges(part.edges, order, workspace));
  const EdgeTape edges(std::move(distinct), part.size(), order.weighted(), workspace);
  CCF_ASSIGN_OR_RETURN(Tape degree_tape, CountDegrees(edges, workspace));
  CCF_ASSIGN_OR_RETURN(SpanningForest forest, FindSpanningForest(edges, order, workspace));

  // Until the end, `edges` counts each edge from both its ends.
  PagedArray<ComponentMeasures> by_root(workspace, part.size(), workspace->working_memory());
  TapeReader degrees(workspace, std::move(degree_tape));
  TapeReader bridge_list(workspace, std::move(forest.bridges));
  std::optional<Pair> bridge;
  uint32_t node = 0;
  CCF_RETURN_IF_ERROR(ForEachRecord<uint32_t>(forest.node_roots, workspace, [&](uint32_t root) {
    const auto degree = degrees.Get<uint32_t>();
    if (!bridge && bridge_list.More()) bridge = bridge_list.Get<Pair>();
    const bool has_bridge = bridge && bridge->first == node;
    ++node;
    if (degree == 0) return;
    by_root.Update(root, [&](ComponentMeasures& measures) {
      ++measures.size;
      measures.edges += degree;
      measures.max_degree = std::max(measures.max_degree, degree);
      measures.bridges += has_bridge ? 1 : 0;
    });
    if (!has_bridge) return;
    const auto [a, b] = *std::exchange(bridge, std::nullopt);
    bridges->Put(Pair{part.NumberInGraph(std::min(a, b)), part.NumberInGraph(std::max(a, b))});
  }));
  TapeReader tree(workspace, std::move(forest.tree));
  CCF_RETURN_IF_ERROR(ForEachRecord<uint32_t>(forest.tree_roots, workspace, [&](uint32_t root) {
    by_root.Update(
        root, [&](ComponentMeasures& measures) { measures.weakest = tree.Get<WeightedEdge>(); });
  }));

  for (uint32_t root = 0; root < part.size(); ++root) {
    ComponentMeasures measures = by_root.Get(root);
    if (measures.size == 0) continue;
    measures.root = part.NumberInGraph(root);
    measures.edges /= 2;
    measures.weakest.source = part.NumberInGraph(measures.weakest.source);
    measures.weakest.target = part.NumberInGraph(measures.weakest.target);
    components->Put(measures);
  }
  return workspace->status();
}

}  // namespace

absl::StatusOr<Measures> MeasureComponents(const PairSource& graph, const GraphShape& shape,
                                           Workspace* workspace) {
  TapeWriter components(workspace);
  TapeWriter bridges(workspace);
  CCF_RETURN_IF_ERROR(ForEachPart(graph, shape.weighted, Tape(), sizeof(ComponentMeasures),
                                  workspace, [&](const GraphPart& part) {
                                    return MeasurePart(part, EdgeOrder(shape), workspace,
                                                       &components, &bridges);
                                  }));
  Measures measures{components.Finish(), bridges.Finish()};
  CCF_RETURN_IF_ERROR(workspace->status());
  return measures;
}

}  // namespace ccf
