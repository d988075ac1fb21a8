// Jobs with rules, against a plain model.

#include <gmock/gmock.h>

#include <random>
#include <set>

#include "engine/components.h"
#include "engine/queries/explain.h"
#include "engine/rules/list_set_aside.h"
#include "tests/engine/kruskal/scored_graph.h"

namespace ccf {
namespace {

std::vector<uint32_t> Joined(std::vector<uint32_t> a, const std::vector<uint32_t>& b) {
  a.insert(a.end(), b.begin(), b.end());
  return a;
}

SetAsideSink CollectInto(std::vector<SetAsideEdge>* edges) {
  return [edges](const SetAsideEdge& edge) {
    edges->push_back(edge);
    return absl::OkStatus();
  };
}

void ExpectRulesHold(const ScoredGraph& model, const Resources& resources,
                     Algorithm algorithm = Algorithm::kAuto) {
  const Rules& rules = model.filter.rules;
  TestResult result(model.graph.shape().id_type);
  ASSERT_OK_AND_ASSIGN(const JobSummary summary,
                       FindComponents(model.graph, {.algorithm = algorithm, .filter = model.filter},
                                      resources, {}, &result));
  std::vector<std::pair<uint32_t, uint32_t>> refused;
  const Partition clusters = model.PartitionOf(result.Labels());
  ASSERT_TRUE(clusters == model.Cluster(model.filter, &refused));
  EXPECT_EQ(summary.rules->set_aside_edges, refused.size());
  EXPECT_EQ(summary.rules->unmatched_apart_pairs, rules.verdicts.apart == nullptr ? 0 : 1);

  const auto members = MembersOf(clusters);
  for (const auto& [label, cluster] : members) ASSERT_FALSE(model.BreaksRules(cluster, rules));

  std::vector<SetAsideEdge> listed;
  ASSERT_OK(ListSetAsideEdges(model.graph, model.filter, resources, CollectInto(&listed)));
  ASSERT_EQ(listed.size(), refused.size());
  for (size_t i = 0; i < listed.size(); ++i) {
    const auto [a, b] = refused[i];
    ASSERT_TRUE(listed[i].source == model.ids[a] && listed[i].target == model.ids[b]);
    ASSERT_EQ(listed[i].weight, model.edges.at(refused[i]));
    // So it could not be put back.
    ASSERT_TRUE(model.BreaksRuleOf(
        listed[i], Joined(members.at(clusters[a]), members.at(clusters[b])), rules));
  }
}

TEST(RulesTest, NoRuleIsBrokenAndNoEdgeCouldBePutBack) {
  for (uint32_t seed = 0; seed < 200 && !HasFailure(); ++seed) {
    SCOPED_TRACE(seed);
    const ScoredGraph model(seed, 4 + seed, 2 * seed, 3 + seed % 23);
    ExpectRulesHold(model, TestResources(seed % 3 == 0 ? kMinJobMemory : 16 * kMiB),
                    static_cast<Algorithm>(seed % 11 % 5));
  }
}

TEST(RulesTest, ManyComponentsMayOutgrowTheMemoryTogether) {
  for (const int seed : {0, 3}) {
    ScoredGraph model(seed, 40'000, 50'000, 12);
    model.filter.rules.one_per_source = seed == 0;
    ExpectRulesHold(model, TestResources(kMinJobMemory));
  }
}

TEST(RulesTest, OneComponentMayOutgrowTheMemory) {
  ScoredGraph by_size(1, 100'000, 120'000, 100'000);
  by_size.filter = {.rules = {.max_size = 50}};
  ExpectRulesHold(by_size, TestResources(kMinJobMemory));

  ScoredGraph by_source(2, 40'000, 60'000, 40'000);
  by_source.filter.threshold.reset();
  by_source.filter.rules.one_per_source = true;
  ExpectRulesHold(by_source, TestResources(kMinJobMemory));
}

TEST(RulesTest, AChainStaysInsideItsClusterAndASeparationNamesItsEdges) {
  int direct = 0;
  int indirect = 0;
  for (uint32_t seed = 0; seed < 150 && !HasFailure(); ++seed) {
    SCOPED_TRACE(seed);
    const ScoredGraph model(seed, 14, 22, 14);
    const TestResources resources(kMinJobMemory);
    std::vector<std::pair<uint32_t, uint32_t>> refused;
    const Partition clusters = model.Cluster(model.filter, &refused);
    const uint32_t a = seed % 7;
    const uint32_t b = 7 + seed / 7 % 7;
    const auto stays_inside = [&](const Link& link) {
      EXPECT_EQ(clusters[model.NodeOf(link.target)], clusters[a]);
      return absl::OkStatus();
    };
    ASSERT_OK_AND_ASSIGN(const bool connected,
                         ExplainConnection(model.graph, model.filter, model.ids[a], model.ids[b],
                                           resources, stays_inside));
    ASSERT_EQ(connected, clusters[a] == clusters[b]);
    if (connected) continue;

    std::vector<SetAsideEdge> named;
    ASSERT_OK(ExplainSeparation(model.graph, model.filter, model.ids[a], model.ids[b], resources,
                                CollectInto(&named)));
    const auto strongest = std::ranges::find_if(refused, [&](const auto& ends) {
      return std::minmax(clusters[ends.first], clusters[ends.second]) ==
             std::minmax(clusters[a], clusters[b]);
    });
    // Putting the named edges back must join the two, if any edges could.
    std::vector<Edge> joins = {{model.ids[a], model.ids[a]}};
    for (uint32_t node = 0; node < clusters.size(); ++node)
      joins.emplace_back(model.ids[node], model.ids[clusters[node]]);
    for (const SetAsideEdge& edge : named) {
      EXPECT_THAT(refused, testing::Contains(
                               std::pair(model.NodeOf(edge.source), model.NodeOf(edge.target))));
      joins.emplace_back(edge.source, edge.target);
    }
    const Partition with_named = model.PartitionOf(SearchLabels(joins));
    const Partition without_rules = model.Cluster(model.filter.WithoutLimits());
    EXPECT_EQ(with_named[a] == with_named[b], without_rules[a] == without_rules[b]);
    if (strongest == refused.end()) {
      indirect += named.empty() ? 0 : 1;
      continue;
    }
    ++direct;
    ASSERT_EQ(named.size(), 1);
    EXPECT_EQ(std::pair(model.NodeOf(named[0].source), model.NodeOf(named[0].target)), *strongest);
  }
  EXPECT_GT(direct, 10);
  EXPECT_GT(indirect, 10);
}

TEST(RulesTest, AnApartPairCountsOnceHoweverItIsListed) {
  for (const Naming naming : {Naming::kDense, Naming::kHashed, Naming::kShortText}) {
    const IdType type = TypeOf(naming);
    TestGraph graph(type);
    graph.AddEdges(MakeEdges(Shape::kAscendingChain, naming, 300, 1));
    // Some of the ends are not in the graph.
    std::mt19937_64 random(1);
    std::set<Edge> distinct;
    TestGraph as_read(type, /*weighted=*/false, /*block_rows=*/100);
    for (int row = 0; row < 20'000; ++row) {
      const uint64_t node = random() % 320;
      Edge pair = {NameOf(naming, node), NameOf(naming, node + 5 + random() % 3)};
      distinct.insert(std::minmax(pair.first, pair.second));
      if (random() % 2 == 0) std::swap(pair.first, pair.second);
      as_read.Add(BlockKind::kAddEdges, pair.first, pair.second);
    }
    TestGraph sorted(type);
    sorted.AddEdges({distinct.begin(), distinct.end()});

    const auto outcome = [&](const TestGraph& apart) {
      const EdgeFilter filter{.rules = {.verdicts = {.apart = &apart}}};
      const TestResources resources(kMinJobMemory);
      TestResult result(type);
      const RuleSummary rules =
          FindComponents(graph, {.filter = filter}, resources, {}, &result).value().rules.value();
      EXPECT_EQ(rules.apart_pairs, distinct.size());
      EXPECT_GT(rules.unmatched_apart_pairs, 0);
      EXPECT_GT(rules.set_aside_edges, 0);
      std::vector<SetAsideEdge> listed;
      EXPECT_OK(ListSetAsideEdges(graph, filter, resources, CollectInto(&listed)));
      return std::tuple(result.Labels(), rules.unmatched_apart_pairs, rules.set_aside_edges,
                        listed);
    };
    EXPECT_TRUE(outcome(as_read) == outcome(sorted));
  }
}

TEST(RulesTest, WithoutWeightsTheSmallerIdsJoinFirst) {
  TestGraph graph(IdType::kInt);
  graph.AddEdges({{4, 3}, {3, 2}, {2, 1}, {4, 5}});
  TestResult result(IdType::kInt);
  ASSERT_OK(
      FindComponents(graph, {.filter = {.rules = {.max_size = 2}}}, TestResources(), {}, &result));
  EXPECT_EQ(result.Labels(), (LabelMap{{1, 1}, {2, 1}, {3, 3}, {4, 3}, {5, 5}}));
}

}  // namespace

}  // namespace ccf
