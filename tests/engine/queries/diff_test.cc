#include "engine/queries/diff.h"

#include <set>
#include <vector>

#include "engine/components.h"
#include "tests/model/stored_graph.h"

namespace ccf {
namespace {

// Checks the diff against the model, and returns it.
std::vector<ComponentChange> Diff(const StoredModelJob& old_job, const StoredModelJob& new_job) {
  const TestResources resources(kMinJobMemory);
  std::vector<ComponentChange> changes;
  EXPECT_OK(
      DiffResults(*old_job.result, *new_job.result, resources, [&](const ComponentChange& change) {
        EXPECT_LE(change.nodes.bytes(), kResultBlockBytes + 2 * kMaxIdBytes);
        changes.push_back(change);
        return absl::OkStatus();
      }));
  EXPECT_OK(CheckDiff(old_job.graph.Filtered(old_job.filter).Labels(),
                      new_job.graph.Filtered(new_job.filter).Labels(), changes));
  EXPECT_TRUE(resources.ScratchIsEmpty());
  return changes;
}

TEST(DiffTest, ListsOnlyThePartOfASplitThatTookANewId) {
  StoredGraph graph(4, 0);
  const auto write = [&](BlockKind kind, const std::vector<Edge>& edges) {
    EdgeBlock block = graph.writer.Block(kind, 0);
    for (const auto& [source, target] : edges) {
      block.sources.Add(source);
      block.targets.Add(target);
    }
    graph.Apply(block);
  };
  write(BlockKind::kAddEdges, {{"a", "b"}, {"b", "c"}, {"c", "d"}, {"x", "y"}});
  const StoredModelJob before = graph.RunJob();
  EXPECT_TRUE(Diff(before, before).empty());
  write(BlockKind::kRemoveEdges, {{"b", "c"}});
  const std::vector<ComponentChange> changes = Diff(before, graph.RunJobAfter(before));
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
    StoredGraph graph(seed, 20 + 10 * seed);
    StoredModelJob before = graph.RunJob();
    for (int step = 0; step < 4; ++step) {
      graph.WriteAny(4, 30);
      StoredModelJob after =
          step < 2 ? graph.RunJobAfter(before) : graph.RunJob(graph.writer.AnyFilter());
      for (const ComponentChange& change : Diff(before, after)) kinds.insert(change.kind);
      Diff(after, before);
      before = std::move(after);
    }
  }
  EXPECT_EQ(kinds.size(), 7);
}

TEST(DiffTest, ChangesMayOutgrowTheMemory) {
  for (const int seed : {2, 5}) {
    SCOPED_TRACE(seed);
    StoredGraph graph(seed, 30'000);
    graph.Write(BlockKind::kAddEdges, 10'000);
    const StoredModelJob before = graph.RunJob();
    graph.Write(BlockKind::kAddEdges, 30'000);
    graph.Write(BlockKind::kRemoveNodes, 1'000);
    const StoredModelJob after = graph.RunJob();
    Diff(before, after);
    Diff(after, before);
  }
}

}  // namespace
}  // namespace ccf
