#include "engine/components.h"

#include <atomic>
#include <random>

#include "engine/compact.h"
#include "engine/labeling.h"
#include "engine/result/write_result.h"
#include "tests/engine/graphs.h"

namespace ccf {
namespace {

constexpr Shape kShapes[] = {Shape::kRandom, Shape::kSparse,   Shape::kAscendingChain, Shape::kStar,
                             Shape::kGrid,   Shape::kClusters, Shape::kLoops};
constexpr Naming kNamings[] = {Naming::kDense,   Naming::kOffset,    Naming::kHashed,
                               Naming::kExtreme, Naming::kShortText, Naming::kLongText};

// Runs a job, expects the labels of a plain search, and returns the summary.
JobSummary ExpectRightLabels(const std::vector<Edge>& edges, IdType type, Algorithm algorithm,
                             const TestResources& resources) {
  TestGraph graph(type);
  graph.AddEdges(edges);
  TestResult result(type);
  const auto summary = FindComponents(graph, {.algorithm = algorithm}, resources, {}, &result);
  EXPECT_OK(summary);
  if (!summary.ok()) return {};
  result.Expect(SearchLabels(edges), *summary);
  EXPECT_EQ(summary->edges, edges.size());
  EXPECT_TRUE(resources.ScratchIsEmpty());
  return *summary;
}

class EveryAlgorithmTest : public testing::TestWithParam<Algorithm> {};

INSTANTIATE_TEST_SUITE_P(, EveryAlgorithmTest,
                         testing::Values(Algorithm::kAuto, Algorithm::kCcf, Algorithm::kCcfBasic,
                                         Algorithm::kCcMr, Algorithm::kPropagate));

TEST_P(EveryAlgorithmTest, AgreesWithASearchOverShapesIdsThreadsAndBudgets) {
  std::mt19937_64 random(1);
  for (const Shape shape : kShapes) {
    for (const Naming naming : kNamings) {
      // Exact CCF is quadratic on chains.
      const uint64_t nodes = 1 + random() % (shape == Shape::kAscendingChain ? 300 : 2000);
      const uint64_t seed = random();
      SCOPED_TRACE(testing::Message()
                   << static_cast<int>(shape) << " " << static_cast<int>(naming));
      const uint64_t memory = kMiB << (random() % 3 * 3);
      ExpectRightLabels(MakeEdges(shape, naming, nodes, seed), TypeOf(naming), GetParam(),
                        TestResources(memory, 1 + random() % 5));
    }
  }
}

TEST_P(EveryAlgorithmTest, EmptyGraphHasAnEmptyResult) {
  for (const IdType type : {IdType::kInt, IdType::kText}) {
    EXPECT_EQ(ExpectRightLabels({}, type, GetParam(), TestResources()).components, 0);
  }
}

TEST_P(EveryAlgorithmTest, NodesWithoutEdgesAreSingletons) {
  for (const Naming naming : kNamings) {
    TestGraph graph(TypeOf(naming));
    LabelMap expected;
    for (const int node : {5, 2, 5, 0}) {
      graph.Add(BlockKind::kAddNodes, NameOf(naming, node));
      expected[NameOf(naming, node)] = NameOf(naming, node);
    }
    TestResult result(TypeOf(naming));
    ASSERT_OK_AND_ASSIGN(const JobSummary summary, FindComponents(graph, {.algorithm = GetParam()},
                                                                  TestResources(), {}, &result));
    result.Expect(expected, summary);
    EXPECT_EQ(summary.edges, 0);
  }
}

TEST_P(EveryAlgorithmTest, DenseIdsAtEitherEndOfInt64KeepTheirOrder) {
  for (const int64_t low : {INT64_MIN, INT64_MAX - 3}) {
    ExpectRightLabels({{low + 3, low + 1}, {low, low + 2}}, IdType::kInt, GetParam(),
                      TestResources());
  }
}

TEST_P(EveryAlgorithmTest, HubLargerThanTheBudgetSpills) {
  const JobSummary summary = ExpectRightLabels(MakeEdges(Shape::kStar, Naming::kDense, 270'000, 0),
                                               IdType::kInt, GetParam(), TestResources(kMiB));
  EXPECT_GT(summary.peak_spill_bytes, 0);
}

TEST_P(EveryAlgorithmTest, CancelledJobStopsAndLeavesNoFiles) {
  TestGraph graph(IdType::kText);
  graph.AddEdges(MakeEdges(Shape::kRandom, Naming::kShortText, 10'000, 1));
  for (const JobPhase phase : {JobPhase::kPreparing, JobPhase::kRounds, JobPhase::kWriting}) {
    std::atomic<bool> cancelled = false;
    TestResources resources(kMiB);
    resources.cancelled = &cancelled;
    const JobObserver observer{
        [&](const JobProgress& p) { cancelled = cancelled || p.phase == phase; }};
    TestResult result(IdType::kText);
    EXPECT_TRUE(absl::IsCancelled(
        FindComponents(graph, {.algorithm = GetParam()}, resources, observer, &result).status()));
    EXPECT_TRUE(resources.ScratchIsEmpty());
  }
}

// Leaves a job so little memory that every step splits its work, and then splits it again.
void ExpectRightLabelsInLittleMemory(const std::vector<Edge>& edges, IdType type, int threads) {
  TestGraph graph(type);
  graph.AddEdges(edges);
  const TestResources resources(kMiB, threads);
  Workspace workspace(resources, 0);
  const Buffer<char> ballast = workspace.Allocate<char>(kMiB - threads * 256 * kKiB);
  Monitor monitor({}, kMaxRounds, workspace.disk());
  JobSummary summary;
  ASSERT_OK_AND_ASSIGN(const PreparedGraph prepared,
                       PrepareGraph(graph, {}, Purpose::kSnapshot, &workspace, &monitor, &summary));
  TestResult result(type);
  {
    ASSERT_OK_AND_ASSIGN(const Labels labels, LabelGraph(prepared, {}, &workspace, &monitor));
    ASSERT_OK(WriteNumbering(prepared.live.names, &workspace, &result));
    ASSERT_OK(WriteResult(labels, /*index=*/true, &workspace, &monitor, &result, &summary));
  }
  ASSERT_OK(WriteSnapshot(prepared.live, {}, /*weighted=*/false, &workspace, &result));
  size_t rows = 0;
  for (const EdgeBlock& block : result.SnapshotBlocks()) rows += block.size();
  EXPECT_EQ(rows, edges.size());
  result.Expect(SearchLabels(edges), summary);
  EXPECT_GT(summary.nodes, 0);
  EXPECT_LE(workspace.peak_memory(), kMiB);
}

TEST(AutoTest, ContractsEveryShapeWhenTheNodesDoNotFit) {
  for (int seed = 0; const Shape shape : kShapes) {
    SCOPED_TRACE(static_cast<int>(shape));
    // Wide gaps make many ranges out of few nodes.
    std::vector<Edge> edges = MakeEdges(shape, Naming::kDense, 40'000, ++seed);
    const int64_t gap = 7 * edges.size() / 40'000;
    for (auto& [source, target] : edges) {
      source = std::get<int64_t>(source) * gap;
      target = std::get<int64_t>(target) * gap;
    }
    ExpectRightLabelsInLittleMemory(edges, IdType::kInt, 1 + seed / 2 % 2);
  }
}

TEST(AutoTest, NumbersIdsThatDoNotFit) {
  for (int seed = 0; const Naming naming :
                     {Naming::kHashed, Naming::kExtreme, Naming::kShortText, Naming::kLongText}) {
    for (const Shape shape : {Shape::kSparse, Shape::kStar}) {
      SCOPED_TRACE(++seed);
      ExpectRightLabelsInLittleMemory(MakeEdges(shape, naming, 50'000, seed / 2), TypeOf(naming),
                                      1 + seed % 3 % 2);
    }
  }
}

TEST(AutoTest, GraphThatFitsTakesOneRoundAndNoDisk) {
  TestGraph graph(IdType::kText);
  graph.AddEdges({{"a", "b"}, {"b", "c"}, {"c", "a"}, {"d", "d"}});
  std::vector<RoundMetrics> rounds;
  TestResult result(IdType::kText);
  ASSERT_OK_AND_ASSIGN(
      const JobSummary summary,
      FindComponents(graph, {}, TestResources(UsefulMemory(graph, {})),
                     {.on_round = [&](const RoundMetrics& round) { rounds.push_back(round); }},
                     &result));
  ASSERT_EQ(rounds.size(), 1);
  EXPECT_EQ(rounds[0].pairs_in, 4);
  EXPECT_EQ(rounds[0].pairs_out, 2);
  EXPECT_EQ(rounds[0].new_pairs, 0);
  EXPECT_EQ(summary.peak_spill_bytes, 0);
}

TEST(AutoTest, EdgesWithinAGiantComponentAreNeverSpilled) {
  constexpr int64_t kNodes = 250'000;
  std::mt19937_64 random(1);
  std::vector<Edge> edges;
  edges.reserve(size_t{6} * kNodes);
  // The giant has the upper ids, and reaches the smallest only through a chain.
  for (int i = 0; i < 5 * kNodes; ++i)
    edges.emplace_back(static_cast<int64_t>(100 + random() % kNodes),
                       static_cast<int64_t>(100 + random() % kNodes));
  for (int64_t node = 50; node > 1; --node) edges.emplace_back(node, node == 50 ? 1000 : node + 1);
  for (int64_t node = 60; node < 70; node += 2) edges.emplace_back(node, node + 1);
  std::shuffle(edges.begin(), edges.end(), random);
  const JobSummary summary =
      ExpectRightLabels(edges, IdType::kInt, Algorithm::kAuto, TestResources(kMiB));
  EXPECT_GT(summary.peak_spill_bytes, 0);
  EXPECT_LT(summary.peak_spill_bytes, edges.size() * sizeof(Pair) / 2);
}

}  // namespace
}  // namespace ccf
