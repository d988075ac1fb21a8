#include "engine/queries/diff.h"

#include <set>
#include <vector>

#include "engine/components.h"
#include "tests/model/modeled_graph.h"

namespace ccf {
namespace {

TestResult Compute(const TestGraph& graph, const EdgeFilter& filter = {}) {
  TestResult result(graph.shape().id_type);
  EXPECT_OK(FindComponents(graph, {.filter = filter}, TestResources(4 * kMiB), {}, &result));
  return result;
}

// Checks the diff against the model, and returns it.
std::vector<ComponentChange> Diff(const TestResult& old_result, const TestResult& new_result) {
  const TestResources resources(kMinJobMemory);
  std::vector<ComponentChange> changes;
  EXPECT_OK(DiffResults(old_result, new_result, resources, [&](const ComponentChange& change) {
    EXPECT_LE(change.nodes.bytes(), kResultBlockBytes + 2 * kMaxIdBytes);
    changes.push_back(change);
    return absl::OkStatus();
  }));
  EXPECT_OK(CheckDiff(old_result.Labels(), new_result.Labels(), changes));
  EXPECT_TRUE(resources.ScratchIsEmpty());
  return changes;
}

TEST(DiffTest, ListsOnlyThePartOfASplitThatTookANewId) {
  TestGraph graph(IdType::kText);
  graph.AddEdges({{"a", "b"}, {"b", "c"}, {"c", "d"}, {"x", "y"}});
  const TestResult before = Compute(graph);
  EXPECT_TRUE(Diff(before, before).empty());
  graph.Add(BlockKind::kRemoveEdges, "b", "c");
  const std::vector<ComponentChange> changes = Diff(before, Compute(graph));
  ASSERT_EQ(changes.size(), 1);
  EXPECT_EQ(changes[0].kind, ChangeKind::kSplit);
  EXPECT_EQ(changes[0].old_component, NodeId("a"));
  EXPECT_EQ(changes[0].new_component, NodeId("c"));
  EXPECT_EQ(changes[0].node_count, 2);
}

TEST(DiffTest, TurnsOldLabelsIntoNewOnes) {
  std::set<ChangeKind> kinds;
  for (int seed = 0; seed < 36; ++seed) {
    SCOPED_TRACE(seed);
    ModeledGraph graph(seed, 20 + 10 * seed);
    TestResult before = Compute(graph.blocks);
    for (int step = 0; step < 4; ++step) {
      graph.WriteAny(4, 30);
      const TestResult after = Compute(graph.blocks, graph.writer.AnyFilter());
      for (const ComponentChange& change : Diff(before, after)) kinds.insert(change.kind);
      Diff(after, before);
      before = after;
    }
  }
  EXPECT_EQ(kinds.size(), 7);
}

TEST(DiffTest, ChangesMayOutgrowTheMemory) {
  for (const int seed : {2, 5}) {
    SCOPED_TRACE(seed);
    ModeledGraph graph(seed, 30'000);
    graph.Write(BlockKind::kAddEdges, 10'000);
    const TestResult before = Compute(graph.blocks);
    graph.Write(BlockKind::kAddEdges, 30'000);
    graph.Write(BlockKind::kRemoveNodes, 1'000);
    const TestResult after = Compute(graph.blocks);
    Diff(before, after);
    Diff(after, before);
  }
}

}  // namespace
}  // namespace ccf
