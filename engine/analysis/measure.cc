// Each step hands tapes to the next, and none needs an array that must fit in memory.

#include "engine/analysis/measure.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "base/status.h"
#include "engine/analysis/bridges.h"
#include "engine/kruskal/kruskal.h"
#include "engine/kruskal/tables.h"

namespace ccf {
namespace {

// A uint32_t for each node.
absl::StatusOr<Tape> CountDegrees(const EdgeTape& edges, Workspace* workspace) {
  Totals<Occurrence> degrees(workspace, edges.number_limit());
  CCF_RETURN_IF_ERROR(
      ForEachRecord<WeightedEdge>(edges.tape(), workspace, [&](const WeightedEdge& edge) {
        degrees.Add({edge.source});
        degrees.Add({edge.target});
      }));
  return degrees.Finish();
}

struct SpanningForest {
  Tape degrees;
  Tape tree;     // Pair, strongest first.
  Tape weights;  // A double for each of those, if the graph has any.
  Tape others;   // Pair.
  ClusterNumbers components;
};

class TreeRecorder : public KruskalObserver {
 public:
  TreeRecorder(bool weighted, Workspace* workspace)
      : weighted_(weighted), tree_(workspace), weights_(workspace), others_(workspace) {}

  void Joined(const WeightedEdge& edge, uint64_t /*first*/, uint64_t /*second*/) override {
    tree_.Put(Pair{edge.source, edge.target});
    if (weighted_) weights_.Put(edge.weight);
  }
  void Inside(const WeightedEdge& edge) override { others_.Put(Pair{edge.source, edge.target}); }

  void Finish(SpanningForest* forest) {
    forest->tree = tree_.Finish();
    forest->weights = weights_.Finish();
    forest->others = others_.Finish();
  }

 private:
  const bool weighted_;
  TapeWriter tree_;
  TapeWriter weights_;
  TapeWriter others_;
};

absl::StatusOr<SpanningForest> FindSpanningForest(const PairSource& graph, const EdgeOrder& order,
                                                  Workspace* workspace) {
  CCF_ASSIGN_OR_RETURN(Tape distinct, order.StrongestCopies(graph, workspace));
  const EdgeTape edges(std::move(distinct), graph.number_limit(), order.weighted(), workspace);
  SpanningForest forest;
  CCF_ASSIGN_OR_RETURN(forest.degrees, CountDegrees(edges, workspace));
  TreeRecorder recorder(order.weighted(), workspace);
  TagKeys none;
  CCF_RETURN_IF_ERROR(RunKruskal({edges, order}, workspace, &recorder, &none, &forest.components));
  recorder.Finish(&forest);
  return forest;
}

// Records for Totals, whose numbers are components.
struct MemberRecord {
  struct Total {
    uint32_t root;
    uint32_t size;
    uint32_t max_degree;
    uint64_t degrees;
  };
  void AddTo(Total& total) const {
    if (total.size++ == 0) total.root = node;
    total.max_degree = std::max(total.max_degree, degree);
    total.degrees += degree;
  }
  uint32_t number;
  uint32_t node;
  uint32_t degree;
};
struct LinkRecord {
  using Total = WeightedEdge;
  void AddTo(Total& last) const { last = edge; }
  uint32_t number;
  WeightedEdge edge;
};

absl::StatusOr<Tape> TotalMembers(SpanningForest* forest, Workspace* workspace) {
  TapeReader degrees(workspace, std::move(forest->degrees));
  Totals<MemberRecord> totals(workspace, forest->components.count);
  uint32_t node = 0;
  CCF_RETURN_IF_ERROR(
      ForEachRecord<uint32_t>(forest->components.places, workspace, [&](uint32_t component) {
        if (const auto degree = degrees.Get<uint32_t>()) totals.Add({component, node, degree});
        ++node;
      }));
  return totals.Finish();
}

// The component of each Pair.
absl::StatusOr<Tape> ComponentsOf(const Tape& edges, const ClusterNumbers& components,
                                  Workspace* workspace) {
  TapeWriter ends(workspace);
  CCF_RETURN_IF_ERROR(
      ForEachRecord<Pair>(edges, workspace, [&](Pair edge) { ends.Put(edge.first); }));
  return LookUpIn(components.places, ends.Finish(), workspace);
}

absl::StatusOr<Tape> FindLastLinks(SpanningForest* forest, Workspace* workspace) {
  CCF_ASSIGN_OR_RETURN(const Tape owners,
                       ComponentsOf(forest->tree, forest->components, workspace));
  TapeReader tree(workspace, std::move(forest->tree));
  TapeReader weights(workspace, std::move(forest->weights));
  Totals<LinkRecord> last(workspace, forest->components.count);
  CCF_RETURN_IF_ERROR(ForEachRecord<uint32_t>(owners, workspace, [&](uint32_t component) {
    const auto [source, target] = tree.Get<Pair>();
    last.Add({component, {source, target, weights.Get<double>()}});
  }));
  return last.Finish();
}

absl::StatusOr<Tape> CountBridges(const Tape& bridges, const ClusterNumbers& components,
                                  Workspace* workspace) {
  CCF_ASSIGN_OR_RETURN(const Tape owners, ComponentsOf(bridges, components, workspace));
  Totals<Occurrence> counts(workspace, components.count);
  CCF_RETURN_IF_ERROR(ForEachRecord<uint32_t>(
      owners, workspace, [&](uint32_t component) { counts.Add({component}); }));
  return counts.Finish();
}

}  // namespace

absl::StatusOr<Measures> MeasureComponents(const PairSource& graph, const GraphShape& shape,
                                           Workspace* workspace) {
  CCF_ASSIGN_OR_RETURN(SpanningForest forest,
                       FindSpanningForest(graph, EdgeOrder(shape), workspace));
  CCF_ASSIGN_OR_RETURN(Tape bridges, FindBridges(graph.number_limit(), forest.tree,
                                                 std::move(forest.others), workspace));
  CCF_ASSIGN_OR_RETURN(Tape counted, CountBridges(bridges, forest.components, workspace));
  CCF_ASSIGN_OR_RETURN(Tape last_links, FindLastLinks(&forest, workspace));
  CCF_ASSIGN_OR_RETURN(const Tape members, TotalMembers(&forest, workspace));

  TapeReader bridge_counts(workspace, std::move(counted));
  TapeReader links(workspace, std::move(last_links));
  TapeWriter components(workspace);
  CCF_RETURN_IF_ERROR(
      ForEachRecord<MemberRecord::Total>(members, workspace, [&](const MemberRecord::Total& total) {
        const ComponentMeasures measures{.root = total.root,
                                         .size = total.size,
                                         .max_degree = total.max_degree,
                                         .bridges = bridge_counts.Get<uint32_t>(),
                                         .edges = total.degrees / 2,
                                         .weakest = links.Get<WeightedEdge>()};
        if (total.size > 0) components.Put(measures);
      }));
  Measures measures{components.Finish(), std::move(bridges)};
  CCF_RETURN_IF_ERROR(workspace->status());
  return measures;
}

}  // namespace ccf
