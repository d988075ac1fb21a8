#include "engine/queries/explain.h"

#include <atomic>
#include <vector>

#include "tests/model/modeled_graph.h"

namespace ccf {
namespace {

// Checks the explanation against the model, and returns its nodes after the first.
std::vector<NodeId> Explain(const ModeledGraph& graph, const EdgeFilter& filter,
                            const NodeId& source, const NodeId& target,
                            const TestResources& resources) {
  std::vector<Link> links;
  std::vector<NodeId> nodes;
  const absl::StatusOr<bool> connected =
      ExplainConnection(graph.blocks, filter, source, target, resources, [&](const Link& link) {
        links.push_back(link);
        nodes.push_back(link.target);
        return absl::OkStatus();
      });
  EXPECT_OK(connected);
  EXPECT_OK(
      graph.model.Filtered(filter).CheckChain(source, target, connected.value_or(false), links));
  EXPECT_TRUE(resources.ScratchIsEmpty());
  return nodes;
}

TEST(ExplainTest, ChainsAreLiveAndShortest) {
  int chains = 0;
  for (int seed = 0; seed < 48; ++seed) {
    SCOPED_TRACE(seed);
    ModeledGraph graph(seed, 10 + 2 * seed);
    graph.WriteAny(12, 10 + seed);
    for (int question = 0; question < 8; ++question) {
      const NodeId source = graph.writer.AnyId();
      const NodeId target = graph.writer.AnyId();
      const EdgeFilter filter = graph.writer.AnyFilter();
      chains += Explain(graph, filter, source, target, TestResources(kMiB)).empty() ? 0 : 1;
    }
  }
  EXPECT_GT(chains, 100);
}

TEST(ExplainTest, FindsChainsOfEveryLength) {
  ModeledGraph graph(1, 1);
  graph.AddChain(0, 90);
  graph.AddChain(0, 90, 3);
  graph.AddChain(100, 190);
  const NodeId start = graph.writer.Id(0);
  for (int end = 0; end <= 100; ++end) {
    SCOPED_TRACE(end);
    Explain(graph, {}, start, graph.writer.Id(end), TestResources(kMiB));
  }
}

TEST(ExplainTest, AChainMayOutgrowTheMemory) {
  for (const int seed : {8, 10}) {
    ModeledGraph graph(seed, 1);
    graph.AddChain(0, 60'000);
    const NodeId source = graph.writer.Id(3);
    EXPECT_EQ(Explain(graph, {}, source, graph.writer.Id(60'000), TestResources(kMiB)).size(),
              59'997);
  }
}

TEST(ExplainTest, NodesAndLevelsMayOutgrowTheMemory) {
  ModeledGraph graph(1, 100'000);
  graph.Write(BlockKind::kAddEdges, 100'000);
  graph.Write(BlockKind::kRemoveEdges, 1'000);
  graph.AddChain(0, 99'999, 9'999);
  const NodeId source = graph.writer.Id(49'995);
  EXPECT_FALSE(Explain(graph, {}, source, graph.writer.Id(99'990), TestResources(kMiB)).empty());
  EXPECT_TRUE(Explain(graph, {}, source, int64_t{0}, TestResources(kMiB)).empty());
}

TEST(ExplainTest, ThreadsDoNotChangeTheChain) {
  ModeledGraph graph(0, 500);
  for (int block = 0; block < 50; ++block) graph.Write(BlockKind::kAddEdges, 40);
  for (int question = 0; question < 20; ++question) {
    const NodeId source = graph.writer.AnyId();
    const NodeId target = graph.writer.AnyId();
    EXPECT_EQ(Explain(graph, {}, source, target, TestResources(4 * kMiB, 1)),
              Explain(graph, {}, source, target, TestResources(4 * kMiB, 4)));
  }
}

TEST(ExplainTest, AFailedSpillNeverGivesAShortOrWrongChain) {
  ModeledGraph graph(1, 1);
  graph.AddChain(0, 20'000);
  graph.Write(BlockKind::kRemoveNodes, 1);
  const NodeId source = graph.writer.Id(10);
  const NodeId target = graph.writer.Id(20'000);
  TestResources resources(kMinJobMemory);
  std::vector<Link> links;
  absl::StatusOr<bool> connected;
  for (resources.max_spill_bytes = 0; !connected.ok(); resources.max_spill_bytes += 16 * kKiB) {
    links.clear();
    connected =
        ExplainConnection(graph.blocks, {}, source, target, resources, [&](const Link& link) {
          links.push_back(link);
          return absl::OkStatus();
        });
    ASSERT_TRUE(connected.ok() || absl::IsResourceExhausted(connected.status()));
  }
  EXPECT_GT(resources.max_spill_bytes, 64 * kKiB) << "too few attempts failed";
  EXPECT_OK(graph.model.CheckChain(source, target, *connected, links));
}

TEST(ExplainTest, StopsWhenCancelled) {
  ModeledGraph graph(0, 1);
  graph.AddChain(0, 100);
  std::atomic<bool> cancelled = false;
  TestResources resources;
  resources.cancelled = &cancelled;
  const auto connected = ExplainConnection(graph.blocks, {}, int64_t{0}, int64_t{100}, resources,
                                           [&](const Link& /*link*/) {
                                             EXPECT_FALSE(cancelled.exchange(true));
                                             return absl::OkStatus();
                                           });
  EXPECT_TRUE(absl::IsCancelled(connected.status()));
}

}  // namespace
}  // namespace ccf
