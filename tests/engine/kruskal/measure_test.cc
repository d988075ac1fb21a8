// Components' statistics and neighbourhoods.

#include "engine/analysis/measure.h"

#include <gmock/gmock.h>

#include "engine/analysis/neighborhood.h"
#include "engine/prepared_graph.h"
#include "tests/engine/kruskal/scored_graph.h"

namespace ccf {
namespace {

// By their smallest ids.
std::map<NodeId, ComponentStatistics> MeasureAll(const EdgeSource& graph, const EdgeFilter& filter,
                                                 const Resources& resources) {
  Query query(graph, resources);
  const absl::StatusOr<PreparedGraph> prepared = query.Prepare(filter);
  const absl::StatusOr<Measures> measures =
      MeasureComponents(*prepared.value().pairs, graph.shape(), &query.workspace);
  NameReader names(&query.workspace, &prepared->live.names);
  const auto id = [&](uint32_t number) { return names.Name(number).Id(0); };
  std::map<NodeId, ComponentStatistics> all;
  EXPECT_OK(ForEachRecord<ComponentMeasures>(
      measures.value().components, &query.workspace, [&](const ComponentMeasures& one) {
        all[id(one.root)] = {
            id(one.root),
            one.size,
            one.edges,
            one.density(),
            one.max_degree,
            one.bridges,
            Link{id(one.weakest.source), id(one.weakest.target), one.weakest.weight}};
      }));
  return all;
}

auto Figures(const ComponentStatistics& one) {
  return std::tuple(one.size, one.edges, one.density, one.max_degree, one.bridges,
                    one.weakest_link->source, one.weakest_link->target, one.weakest_link->weight);
}

TEST(MeasureTest, StatisticsEqualThoseOfTakingOutEachEdge) {
  for (uint32_t seed = 0; seed < 102 && !HasFailure(); ++seed) {
    SCOPED_TRACE(seed);
    const uint32_t nodes = seed < 100 ? 5 + seed : 30'000;
    ScoredGraph model(seed, nodes, nodes + nodes / 3, 3 + seed % 19);
    if (seed % 3 > 0) model.filter.rules = {};
    const auto measured = MeasureAll(model.graph, model.filter, TestResources(kMinJobMemory));
    size_t count = 0;
    for (const auto& [label, members] : MembersOf(model.Cluster(model.filter))) {
      if (members.size() == 1) continue;
      ++count;
      ASSERT_EQ(Figures(measured.at(model.ids[label])), Figures(model.Measure(members)));
    }
    EXPECT_EQ(measured.size(), count);
  }
}

TEST(MeasureTest, AGiantComponentGivesTheSameInAnyMemory) {
  const ScoredGraph model(1, 60'000, 70'000, 60'000);
  const auto small = MeasureAll(model.graph, {}, TestResources(kMinJobMemory));
  const auto large = MeasureAll(model.graph, {}, TestResources());
  ASSERT_EQ(small.size(), large.size());
  for (const auto& [label, statistics] : large)
    ASSERT_EQ(Figures(small.at(label)), Figures(statistics));
}

TEST(NeighborhoodTest, ALargeComponentShowsItsNearestNodesAndAllTheirEdges) {
  TestGraph graph(IdType::kInt, /*weighted=*/true);
  for (int64_t node = 0; node < 1000; ++node)
    graph.Add(BlockKind::kAddEdges, node, node + 1, node == 505 ? 0.1 : 0.9);
  ASSERT_OK_AND_ASSIGN(const Neighborhood nearby,
                       FindNeighborhood(graph, Scope::kComponent, {}, 500, TestResources()));
  ASSERT_EQ(nearby.nodes.size(), Neighborhood::kMaxNodes);
  for (size_t row = 0; row < nearby.nodes.size(); ++row)
    EXPECT_EQ(std::abs(nearby.nodes.Int(row) - 500), (row + 1) / 2);
  EXPECT_EQ(nearby.edges.size(), Neighborhood::kMaxNodes - 1);
  EXPECT_EQ(nearby.statistics->bridges, 1000);
  for (const Neighborhood::Edge& edge : nearby.edges) {
    EXPECT_TRUE(edge.bridge);
    EXPECT_EQ(edge.weakest, nearby.nodes.Int(edge.source) == 505);
  }
}

}  // namespace

}  // namespace ccf
