// Kruskal's algorithm in far less memory than its clusters need, against a plain model.

#include "engine/kruskal/kruskal.h"

#include <gmock/gmock.h>

#include <algorithm>
#include <map>
#include <numeric>
#include <random>
#include <tuple>
#include <vector>

#include "tests/engine/graphs.h"

namespace ccf {
namespace {

// Tags have the keys 1, 2, 3 and so on, with none left out, so those are also their numbers.
struct TaggedGraph {
  // Makes a key that these nodes have.
  void AddKey(std::vector<uint32_t> holders, uint32_t limit) {
    std::ranges::sort(holders);
    holders.erase(std::unique(holders.begin(), holders.end()), holders.end());
    limits.push_back(limit);
    for (const uint32_t node : holders) tags.push_back({node, limit, limits.size() - 1});
  }

  uint32_t nodes = 0;
  uint64_t max_size = 0;
  std::vector<WeightedEdge> edges = {};
  std::vector<Tag> tags = {};
  std::vector<uint32_t> limits = {0};  // By key.
};

// What became of one edge.
struct Fate {
  enum Kind { kJoined, kRefused, kInside };
  bool operator==(const Fate&) const = default;

  Kind kind;
  uint32_t source;
  uint32_t target;
  uint64_t obstacle = 0;
  uint64_t smaller_size = 0;
  uint64_t larger_size = 0;
  uint64_t pairs_by_key = 0;  // Each key times its pairs, summed.
};

struct History : KruskalObserver {
  void Joined(const WeightedEdge& edge, uint64_t first, uint64_t second) override {
    fates.push_back({Fate::kJoined, edge.source, edge.target, 0, std::min(first, second),
                     std::max(first, second)});
  }
  void Paired(uint32_t key, uint64_t pairs) override { fates.back().pairs_by_key += key * pairs; }
  void Refused(const WeightedEdge& edge, uint32_t obstacle) override {
    fates.push_back({Fate::kRefused, edge.source, edge.target, obstacle});
  }
  void Inside(const WeightedEdge& edge) override {
    fates.push_back({Fate::kInside, edge.source, edge.target});
  }

  std::vector<Fate> fates;
};

// Returns the smallest node of each node's cluster.
std::vector<uint32_t> BySmallestNode(std::vector<uint32_t> clusters) {
  std::vector<uint32_t> smallest(clusters.size(), UINT32_MAX);
  for (uint32_t node = 0; node < clusters.size(); ++node)
    clusters[node] = smallest.at(clusters[node]) = std::min(smallest.at(clusters[node]), node);
  return clusters;
}

std::vector<uint32_t> RunModel(const TaggedGraph& graph, History* history) {
  std::vector<std::tuple<double, uint32_t, uint32_t>> order;
  for (const auto [a, b, weight] : graph.edges) {
    if (a != b) order.emplace_back(-weight, std::min(a, b), std::max(a, b));
  }
  std::ranges::sort(order);
  order.erase(std::unique(order.begin(), order.end()), order.end());

  std::vector<uint32_t> owners(graph.nodes);
  std::iota(owners.begin(), owners.end(), 0);
  std::vector<std::vector<uint32_t>> members(graph.nodes);
  for (const uint32_t node : owners) members[node] = {node};
  std::vector<std::map<uint32_t, uint64_t>> counts(graph.nodes);
  for (const Tag& tag : graph.tags) counts[tag.node][tag.key] = 1;

  const auto take = [&](const WeightedEdge& edge) {
    uint32_t large = owners[edge.source];
    uint32_t small = owners[edge.target];
    if (large == small) return history->Inside(edge);
    if (members[large].size() < members[small].size()) std::swap(large, small);
    if (graph.max_size > 0 && members[large].size() + members[small].size() > graph.max_size)
      return history->Refused(edge, KruskalObserver::kTooLarge);
    for (const auto& [key, count] : counts[small]) {
      const auto other = counts[large].find(key);
      if (other != counts[large].end() && count + other->second > graph.limits[key])
        return history->Refused(edge, key);
    }
    history->Joined(edge, members[large].size(), members[small].size());
    for (const auto& [key, count] : std::exchange(counts[small], {})) {
      if (graph.limits[key] == Tag::kNoLimit) history->Paired(key, count * counts[large][key]);
      counts[large][key] += count;
    }
    for (const uint32_t node : std::exchange(members[small], {})) {
      owners[node] = large;
      members[large].push_back(node);
    }
  };
  for (const auto& [weakness, source, target] : order) take({source, target, -weakness});
  return BySmallestNode(owners);
}

template <typename T>
Tape TapeOf(const std::vector<T>& records, Workspace* workspace) {
  TapeWriter writer(workspace);
  writer.PutAll<T>(records);
  return writer.Finish();
}

// With most of the memory lent, a small graph has windows within windows.
void ExpectModel(const TaggedGraph& graph, uint64_t lent = 0) {
  const TestResources resources(kMinJobMemory, lent > 0 ? 1 : 2);
  Workspace workspace(resources, /*tape_bytes=*/0);
  workspace.Lend(lent);
  const EdgeTape edges(TapeOf(graph.edges, &workspace), graph.nodes, true, &workspace);
  History found;
  TagKeys keys;
  ClusterNumbers clusters;
  ASSERT_OK(RunKruskal(
      {edges, EdgeOrder({.weighted = true}), TapeOf(graph.tags, &workspace), graph.max_size},
      &workspace, &found, &keys, &clusters));
  EXPECT_LE(workspace.peak_memory(), kMinJobMemory);

  History expected;
  const std::vector<uint32_t> labels = RunModel(graph, &expected);
  ASSERT_EQ(found.fates.size(), expected.fates.size());
  for (size_t i = 0; i < found.fates.size(); ++i)
    ASSERT_TRUE(found.fates[i] == expected.fates[i]) << "edge " << i;
  ASSERT_EQ(clusters.places.bytes(), graph.nodes * sizeof(uint32_t));
  std::vector<uint32_t> places(graph.nodes);
  TapeReader(&workspace, &clusters.places).GetAll<uint32_t>(places);
  EXPECT_TRUE(BySmallestNode(places) == labels);
  EXPECT_EQ(clusters.count,
            graph.nodes - std::ranges::count(found.fates, Fate::kJoined, &Fate::kind));
}

class KruskalTest : public testing::Test {
 protected:
  static constexpr uint64_t kMostOfTheMemory = kMinJobMemory / 4 * 3;

  uint32_t Below(uint32_t limit) { return random_() % limit; }

  // Has ties, copies and self-loops.
  TaggedGraph RandomGraph(uint32_t nodes, uint32_t edges) {
    TaggedGraph graph{.nodes = nodes};
    for (uint32_t i = 0; i < edges; ++i) {
      graph.edges.push_back({Below(nodes), Below(nodes), 1.0 * Below(1000)});
      if (i % 16 == 0) graph.edges.push_back(graph.edges.back());
      if (i % 32 == 0) graph.edges.back().weight = Below(1000);
    }
    return graph;
  }

  // Gives each node one of about `count` keys, as its source or its true cluster would.
  void AddGroups(uint32_t count, uint32_t limit, TaggedGraph* graph) {
    std::vector<std::vector<uint32_t>> groups(count);
    for (uint32_t node = 0; node < graph->nodes; ++node) groups[Below(count)].push_back(node);
    for (const std::vector<uint32_t>& group : groups) {
      if (!group.empty()) graph->AddKey(group, limit);
    }
  }

  void AddApartPairs(uint32_t count, TaggedGraph* graph) {
    for (uint32_t i = 0; i < count; ++i)
      graph->AddKey({Below(graph->nodes), Below(graph->nodes)}, 1);
  }

  std::mt19937_64 random_{1};
};

TEST_F(KruskalTest, AnyMixOfLimitsGivesWhatTheModelGives) {
  for (int seed = 0; seed < 16 && !HasFailure(); ++seed) {
    SCOPED_TRACE(seed);
    random_.seed(seed);
    const uint32_t nodes = 2000 + Below(12'000);
    TaggedGraph graph = RandomGraph(nodes, Below(3 * nodes));
    if (seed % 4 == 0) graph.max_size = 2 + Below(nodes / 4);
    if (seed % 3 > 0) AddGroups(1 << Below(16), seed % 3, &graph);
    if (Below(2) == 0) AddApartPairs(nodes >> Below(10), &graph);
    if (Below(2) == 0) {
      AddGroups(nodes / 3, Tag::kNoLimit, &graph);
      AddGroups(1, Tag::kNoLimit, &graph);
    }
    ExpectModel(graph, kMostOfTheMemory);
  }
}

TEST_F(KruskalTest, TheNodesAloneMayOutgrowTheMemory) {
  ExpectModel(RandomGraph(300'000, 200'000));
  ExpectModel(RandomGraph(300'000, 0));
}

TEST_F(KruskalTest, AGiantComponentMayHaveFewSourcesOrMany) {
  for (const uint32_t sources : {5, 1000, 30'000}) {
    SCOPED_TRACE(sources);
    TaggedGraph graph = RandomGraph(60'000, 90'000);
    AddGroups(sources, 1, &graph);
    ExpectModel(graph);
  }
}

// Later windows have edges inside clusters that none of their other edges touches.
TEST_F(KruskalTest, EdgesInsideClustersPassThroughNestedWindows) {
  TaggedGraph graph{.nodes = 30'000};
  for (uint32_t node = 0; node < graph.nodes; node += 2) {
    graph.edges.push_back({node, node + 1, 2000});
    graph.edges.push_back({node, node + 1, 1.0 * Below(1000)});
    if (node < graph.nodes / 2) graph.edges.push_back({node, Below(node + 1), 1.0 * Below(1000)});
  }
  for (int i = 0; i < 3; ++i) AddGroups(15'000, 2, &graph);
  ExpectModel(graph, kMostOfTheMemory);
}

TEST_F(KruskalTest, AStarMayHoldMoreKeysThanFit) {
  for (const uint32_t limit : {1U, 2U, Tag::kNoLimit}) {
    SCOPED_TRACE(limit);
    TaggedGraph graph{.nodes = 40'000};
    for (uint32_t leaf = 0; leaf < graph.nodes; ++leaf)
      graph.edges.push_back({graph.nodes / 2, leaf, 1.0 * Below(1000)});
    AddGroups(graph.nodes, limit, &graph);
    ExpectModel(graph, kMostOfTheMemory);
  }
}

// The even nodes and the odd ones grow apart, and the last edges lie between them.
TEST_F(KruskalTest, TwoGiantsMayShareMoreKeysThanFit) {
  for (const uint32_t limit : {1U, Tag::kNoLimit}) {
    SCOPED_TRACE(limit);
    TaggedGraph graph{.nodes = 120'000};
    for (uint32_t node = 0; node < graph.nodes; node += 2) {
      graph.AddKey({node, node + 1}, limit);
      const uint32_t earlier = Below(node / 2 + 1) * 2;
      for (const uint32_t side : {0, 1})
        graph.edges.push_back({node + side, earlier + side, 1.0 + Below(1000)});
      if (node % 100 == 0) graph.edges.push_back({node, earlier + 1, 0});
    }
    ExpectModel(graph);
  }
}

}  // namespace

}  // namespace ccf
