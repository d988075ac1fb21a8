// Removals, thresholds and hubs, as jobs and compactions see them.

#include <algorithm>
#include <cmath>
#include <vector>

#include "engine/compact.h"
#include "engine/components.h"
#include "tests/model/modeled_graph.h"

namespace ccf {
namespace {

// Far below the least that a job gets, so that a small graph's bitmaps do not fit.
constexpr uint64_t kTinyMemory = 160 * kKiB;

absl::StatusOr<LabelMap> LabelsOf(const TestGraph& graph, const EdgeFilter& filter = {}) {
  TestResult result(graph.shape().id_type);
  CCF_RETURN_IF_ERROR(
      FindComponents(graph, {.filter = filter}, TestResources(), {}, &result).status());
  return result.Labels();
}

void ExpectJobEqualsModel(const ModeledGraph& graph, const EdgeFilter& filter, uint64_t memory) {
  const TestResources resources(memory);
  TestResult result(graph.writer.id_type());
  ASSERT_OK_AND_ASSIGN(const JobSummary summary,
                       FindComponents(graph.blocks, {.filter = filter}, resources, {}, &result));
  result.Expect(graph.model.Filtered(filter).Labels(), summary);
  EXPECT_EQ(summary.edges, graph.model.EdgeCount());
  std::vector<Hub> hubs = graph.model.Hubs(filter);
  EXPECT_EQ(summary.hub_count, hubs.size());
  hubs.resize(std::min(hubs.size(), kMaxReportedHubs));
  EXPECT_EQ(summary.hubs, hubs);
  EXPECT_TRUE(resources.ScratchIsEmpty());
}

void ExpectCompactionEqualsModel(const ModeledGraph& graph, uint64_t memory) {
  GraphModel folded;
  int short_blocks = 0;
  ASSERT_OK(CompactGraph(graph.blocks, TestResources(memory), [&](const EdgeBlock& block) {
    EXPECT_FALSE(IsRemoval(block.kind));
    EXPECT_LT(block.bytes(), kEdgeBlockBytes / 4 * 5);
    short_blocks += block.bytes() < kEdgeBlockBytes ? 1 : 0;
    folded.Apply(block);
    return absl::OkStatus();
  }));
  EXPECT_TRUE(folded == graph.model);
  EXPECT_LE(short_blocks, 2);
}

TEST(FilterTest, ZeroIsARealThreshold) {
  TestGraph graph(IdType::kText, /*weighted=*/true);
  graph.Add(BlockKind::kAddEdges, "a", "b", -1);
  graph.Add(BlockKind::kAddEdges, "b", "c", 0);
  EXPECT_EQ(LabelsOf(graph, {.threshold = 0}).value(),
            (LabelMap{{"a", "a"}, {"b", "b"}, {"c", "b"}}));
  EXPECT_EQ(LabelsOf(graph).value(), (LabelMap{{"a", "a"}, {"b", "a"}, {"c", "a"}}));
}

TEST(FilterTest, AThresholdNeedsANumberAndWeights) {
  EXPECT_TRUE(
      absl::IsInvalidArgument(LabelsOf(TestGraph(IdType::kInt), {.threshold = 0}).status()));
  EXPECT_TRUE(absl::IsInvalidArgument(
      LabelsOf(TestGraph(IdType::kInt, /*weighted=*/true), {.threshold = NAN}).status()));
}

TEST(FilterTest, RemovingAnEdgeSplitsUnlessAnotherPathRemains) {
  TestGraph graph(IdType::kText);
  graph.AddEdges({{"a", "b"}, {"b", "c"}, {"c", "d"}});
  TestGraph ring = graph;
  ring.AddEdges({{"a", "d"}});
  graph.Add(BlockKind::kRemoveEdges, "c", "b");
  ring.Add(BlockKind::kRemoveEdges, "b", "c");
  EXPECT_EQ(LabelsOf(graph).value(), (LabelMap{{"a", "a"}, {"b", "a"}, {"c", "c"}, {"d", "c"}}));
  EXPECT_EQ(LabelsOf(ring).value(), (LabelMap{{"a", "a"}, {"b", "a"}, {"c", "a"}, {"d", "a"}}));
}

TEST(FilterTest, ARemovedNodeComesBackWithoutItsOldEdges) {
  TestGraph graph(IdType::kText);
  graph.AddEdges({{"a", "b"}, {"b", "c"}});
  graph.Add(BlockKind::kRemoveNodes, "b");
  EXPECT_EQ(LabelsOf(graph).value(), (LabelMap{{"a", "a"}, {"c", "c"}}));
  graph.AddEdges({{"b", "c"}});
  EXPECT_EQ(LabelsOf(graph).value(), (LabelMap{{"a", "a"}, {"b", "b"}, {"c", "b"}}));
}

TEST(FilterTest, RandomHistoriesEqualTheModel) {
  for (int seed = 0; seed < 60; ++seed) {
    SCOPED_TRACE(seed);
    ModeledGraph graph(seed, 5 + 3 * seed);
    for (int step = 0; step < 3; ++step) {
      graph.WriteAny(6, 40);
      ExpectJobEqualsModel(graph, graph.writer.AnyFilter(), kMinJobMemory << step);
      ExpectCompactionEqualsModel(graph, kMinJobMemory << step);
    }
  }
}

TEST(FilterTest, RemovalsAndHubsMayOutgrowTheMemory) {
  for (const int seed : {1, 10}) {
    SCOPED_TRACE(seed);
    ModeledGraph graph(seed, 20'000);
    graph.WriteLargeHistory();
    ExpectJobEqualsModel(graph, {.threshold = -0.5, .max_degree = 3}, kMinJobMemory);
    ExpectCompactionEqualsModel(graph, kMinJobMemory);
  }
}

TEST(FilterTest, NodesMayOutgrowABitmap) {
  ModeledGraph graph(0, 700'000);
  graph.Write(BlockKind::kAddEdges, 100'000);
  graph.Write(BlockKind::kRemoveEdges, 5'000);
  ExpectJobEqualsModel(graph, {.max_degree = 1}, kTinyMemory);
  ExpectCompactionEqualsModel(graph, kTinyMemory);
}

TEST(CompactionTest, JoinsSmallCommitsIntoFullBlocks) {
  ModeledGraph graph(5, 3'000);
  for (int commit = 0; commit < 2'000; ++commit) {
    graph.Write(commit % 3 == 0 ? BlockKind::kAddNodes : BlockKind::kAddEdges, 10);
  }
  ExpectCompactionEqualsModel(graph, kMinJobMemory);
}

TEST(CompactionTest, KeepsOneRowForEachNodeThatLostAllItsEdges) {
  TestGraph graph(IdType::kText);
  graph.AddEdges({{"a", "b"}, {"b", "a"}, {"b", "c"}});
  graph.Add(BlockKind::kRemoveEdges, "a", "b");
  std::vector<NodeId> nodes;
  ASSERT_OK(CompactGraph(graph, TestResources(), [&](const EdgeBlock& block) {
    for (size_t i = 0; block.kind == BlockKind::kAddNodes && i < block.size(); ++i) {
      nodes.push_back(block.sources.Id(i));
    }
    return absl::OkStatus();
  }));
  EXPECT_EQ(nodes, std::vector<NodeId>{"a"});
}

}  // namespace
}  // namespace ccf
