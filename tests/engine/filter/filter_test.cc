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
  TestResult snapshot(graph.writer.id_type());
  ASSERT_OK(CompactGraph(graph.blocks, TestResources(memory), &snapshot));
  GraphModel compacted;
  int short_blocks = 0;
  for (const EdgeBlock& block : snapshot.SnapshotBlocks()) {
    short_blocks += block.size() < kPairBlockRows ? 1 : 0;
    compacted.Apply(block);
  }
  EXPECT_TRUE(compacted == graph.model);
  EXPECT_LE(short_blocks, 2);
  for (size_t i = 0; i < snapshot.dictionary().size(); ++i) {
    ASSERT_TRUE(graph.model.Has(snapshot.dictionary().Id(i))) << "an id outlasted its node";
  }
}

TEST(FilterTest, AThresholdOnDistancesIsTheGreatest) {
  TestGraph weights(IdType::kText, /*weighted=*/true);
  weights.Add(BlockKind::kAddEdges, "a", "b", 0.5);
  weights.Add(BlockKind::kAddEdges, "b", "c", 2);
  weights.Add(BlockKind::kAddEdges, "c", "d", 0);
  weights.UseDistances();
  EXPECT_EQ(LabelsOf(weights, {.threshold = 0.5}).value(),
            (LabelMap{{"a", "a"}, {"b", "a"}, {"c", "c"}, {"d", "c"}}));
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
  TestResult snapshot(IdType::kText);
  ASSERT_OK(CompactGraph(graph, TestResources(), &snapshot));
  const EdgeBlock nodes = snapshot.SnapshotBlocks().back();
  ASSERT_EQ(nodes.kind, BlockKind::kAddNodes);
  ASSERT_EQ(nodes.size(), 1);
  EXPECT_EQ(nodes.sources.Id(0), NodeId("a"));
}

TEST(CompactionTest, OneEdgeMayRepeatBeyondTheMemory) {
  for (const int seed : {0, 1}) {
    ModeledGraph graph(seed, 1'000);
    EdgeBlock repeats = graph.writer.Block(BlockKind::kAddEdges, 500);
    for (int i = 0; i < 100'000; ++i)
      graph.writer.AddEdge(7, i % 10 == 0 ? i % 1'000 : 8, &repeats);
    graph.Apply(repeats);
    ExpectCompactionEqualsModel(graph, 2 * kTinyMemory);
  }
}

}  // namespace
}  // namespace ccf
