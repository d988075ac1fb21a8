#include "engine/queries/edges.h"

#include "engine/queries/explain.h"
#include "engine/queries/lost_edges.h"
#include "engine/queries/subgraph.h"
#include "tests/model/stored_graph.h"

namespace ccf {
namespace {

// Collects an export, and checks its order on the way.
struct Exported {
  absl::Status operator()(const EdgeBlock& block) {
    EXPECT_LE(block.bytes(), kResultBlockBytes + 3 * kMaxIdBytes);
    for (size_t i = 0; i < block.size(); ++i) {
      const NodeId target = HoldsEdges(block.kind) ? block.targets.Id(i) : block.sources.Id(i);
      EXPECT_LE(block.sources.Id(i), target);
      if (!HoldsEdges(block.kind)) {
        EXPECT_FALSE(model.Has(target)) << "it has an edge";
      }
      rows.emplace_back(block.kind, block.sources.Id(i), target,
                        block.weights.empty() ? 0 : block.weights[i]);
    }
    model.Apply(block);
    return absl::OkStatus();
  }

  GraphModel model;
  std::vector<std::tuple<BlockKind, NodeId, NodeId, double>> rows;
};

void ExpectExportsEqualModel(StoredGraph& graph, const StoredModelJob& job, int components) {
  const std::unique_ptr<Revision> revision = graph.GraphOf(job);
  const TestResources resources(kMinJobMemory);
  Exported all;
  ASSERT_OK(ExportEdges(*revision, {}, resources, std::ref(all)));
  EXPECT_TRUE(all.model == job.graph);
  EXPECT_TRUE(std::ranges::is_sorted(all.rows));

  Exported counted;
  ASSERT_OK(ExportEdges(*revision, job.filter, resources, std::ref(counted)));
  const LabelMap labels = job.graph.Filtered(job.filter).Labels();
  EXPECT_EQ(counted.model.Labels(), labels);
  for (; components > 0 && !labels.empty(); --components) {
    const auto& [node, label] = *std::next(labels.begin(), graph.writer.Below(labels.size()));
    Exported component;
    ASSERT_OK(
        ExportComponent(*revision, job.filter, *job.result, node, resources, std::ref(component)));
    auto expected = counted.rows;
    std::erase_if(expected, [&, wanted = label](const auto& row) {
      return labels.at(std::get<1>(row)) != wanted;
    });
    EXPECT_TRUE(component.rows == expected);
  }
}

TEST(EdgesTest, NodesAreApartForACauseJustIfTheWholeGraphJoinsThem) {
  int causes = 0;
  for (int seed = 0; seed < 40 && !testing::Test::HasFailure(); ++seed) {
    SCOPED_TRACE(seed);
    StoredGraph graph(seed, 30);
    graph.WriteAny(6, 30);
    const StoredModelJob job = graph.RunJob(graph.writer.AnyFilter());
    const LabelMap labels = job.graph.Filtered(job.filter).Labels();
    const LabelMap whole = job.graph.Labels();
    for (int question = 0; question < 10 && !labels.empty(); ++question) {
      const auto& [a, label] = *std::next(labels.begin(), graph.writer.Below(labels.size()));
      const NodeId& b = std::next(labels.begin(), graph.writer.Below(labels.size()))->first;
      if (labels.at(b) == label) continue;
      const auto lost = FindLostEdges(*graph.GraphOf(job), job.filter, *job.result, a, b,
                                      TestResources(8 * kMiB));
      ASSERT_OK(lost);
      EXPECT_EQ(lost->empty(), whole.at(a) != whole.at(b));
      for (const auto& [link, cause, node] : *lost) {
        ++causes;
        EXPECT_NE(labels.at(link.source), labels.at(link.target));
        EXPECT_TRUE(job.graph.EdgesAround(a).contains(std::minmax(link.source, link.target)));
        EXPECT_EQ(cause == LostEdge::Cause::kThreshold,
                  job.filter.threshold && link.weight < job.filter.threshold);
        EXPECT_EQ(cause == LostEdge::Cause::kHub || cause == LostEdge::Cause::kIsolated,
                  node == link.source || node == link.target);
      }
    }
  }
  EXPECT_GT(causes, 30);
}

TEST(EdgesTest, ExportsEqualTheModelWhateverWasCompacted) {
  for (int seed = 0; seed < 24 && !testing::Test::HasFailure(); ++seed) {
    SCOPED_TRACE(seed);
    StoredGraph graph(seed, 20 + 10 * seed);
    graph.WriteAny(6, 30);
    const StoredModelJob first = graph.RunJob(graph.writer.AnyFilter());
    graph.WriteAny(6, 10);
    const StoredModelJob second =
        first.filter.max_degree == 0 ? graph.RunJobAfter(first) : graph.RunJob();
    if (seed % 3 == 0) graph.Compact();
    ExpectExportsEqualModel(graph, first, 6);
    ExpectExportsEqualModel(graph, second, 6);
  }
}

TEST(EdgesTest, AGraphAndItsGiantComponentMayOutgrowTheMemory) {
  for (const int seed : {0, 5}) {
    StoredGraph graph(seed, 20'000);
    graph.Write(BlockKind::kAddEdges, 30'000);
    graph.Write(BlockKind::kRemoveNodes, 500);
    ExpectExportsEqualModel(graph, graph.RunJob(), 2);
  }
}

// Counts the blocks of edges that are read.
struct CountingIndex : PairIndex {
  absl::StatusOr<size_t> ReadSome(Position* position, uint64_t limit,
                                  std::span<PairBlock> blocks) const override {
    reads += blocks.size();
    return index->ReadSome(position, limit, blocks);
  }

  const PairIndex* index;
  mutable int reads = 0;
};

struct CountedGraph : TestGraph {
  explicit CountedGraph(const Revision& revision)
      : TestGraph(IdType::kText, revision.shape().weighted), counted(*revision.snapshot()) {
    edges.index = std::exchange(counted.edges, &edges);
  }
  const Snapshot* snapshot() const override { return &counted; }

  Snapshot counted;
  CountingIndex edges;
};

TEST(SubgraphTest, ASmallComponentIsCopiedWithoutAScan) {
  StoredGraph graph(10, 0);
  EdgeBlock triples = graph.writer.Block(BlockKind::kAddEdges, 0);
  for (uint32_t node = 0; node < 90'000; ++node)
    graph.writer.AddEdge(node, node - node % 3, &triples);
  graph.Apply(triples);
  const StoredModelJob job = graph.RunJob();
  const std::unique_ptr<Revision> revision = graph.GraphOf(job);
  ASSERT_EQ(revision->block_count(), 0);
  ASSERT_GT(revision->snapshot()->block_count, 40);

  const CountedGraph counted(*revision);
  ASSERT_OK_AND_ASSIGN(const auto copy,
                       CopyComponent(counted, *job.result, graph.writer.Id(301), kMiB));
  EXPECT_LE(counted.edges.reads, 6);
  std::vector<Link> links;
  ASSERT_OK(ExplainConnection(*copy, {}, graph.writer.Id(301), graph.writer.Id(302),
                              TestResources(), [&](const Link& link) {
                                links.push_back(link);
                                return absl::OkStatus();
                              }));
  EXPECT_OK(job.graph.CheckChain(graph.writer.Id(301), graph.writer.Id(302), true, links));
}

}  // namespace

}  // namespace ccf
