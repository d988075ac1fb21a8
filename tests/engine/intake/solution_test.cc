#include "engine/solution.h"

#include <algorithm>
#include <random>
#include <set>

#include "engine/intake/restore_blocks.h"
#include "tests/engine/graphs.h"

namespace ccf {
namespace {

using Row = std::pair<NodeId, NodeId>;

// Gives a graph's blocks to a job as they arrive.
class Arrival {
 public:
  Arrival(const TestGraph& graph, const JobOptions& options, const Resources& resources)
      : solution_(options.algorithm, resources),
        intake_(graph.shape(), solution_.workspace(), {.job = options}) {
    for (size_t i = 0; i < graph.block_count(); ++i) {
      EdgeBlock block;
      EXPECT_OK(graph.Read(i, &block));
      if (!intake_.Add(block).ok()) break;
    }
    summary = solution_.Solve(intake_, options, {});
  }

  std::vector<Row> Rows(const RowChoice& choice = {}) {
    std::vector<Row> rows;
    if (!summary.ok()) return rows;
    EXPECT_OK(solution_.WriteRows(choice, [&](const NodeLabels& made) {
      for (size_t i = 0; i < made.nodes.size(); ++i) {
        rows.emplace_back(made.nodes.Id(i), choice.component_numbers
                                                ? NodeId(int64_t{made.numbers[i]})
                                                : made.components.Id(i));
      }
      return absl::OkStatus();
    }));
    return rows;
  }

  bool kept_the_forest() const { return intake_.forest() != nullptr; }

  absl::StatusOr<JobSummary> summary;

 private:
  Solution solution_;
  Intake intake_;
};

std::vector<Row> RowsOf(const LabelMap& labels) { return {labels.begin(), labels.end()}; }

TestGraph GraphOf(const std::vector<Edge>& edges) {
  TestGraph graph(edges[0].first.index() == 0 ? IdType::kInt : IdType::kText);
  graph.AddEdges(edges);
  return graph;
}

void ExpectRightRows(const std::vector<Edge>& edges, const Resources& resources,
                     const JobOptions& options = {}) {
  Arrival arrival(GraphOf(edges), options, resources);
  ASSERT_OK(arrival.summary);
  EXPECT_EQ(arrival.summary->edges, edges.size());
  EXPECT_TRUE(arrival.Rows() == RowsOf(SearchLabels(edges)));
}

TEST(SolutionTest, AgreesWithASearchOverShapesIdsThreadsAndBudgets) {
  std::mt19937_64 random(1);
  for (int shape = 0; shape <= static_cast<int>(Shape::kLoops); ++shape) {
    for (int naming = 0; naming <= static_cast<int>(Naming::kLongText); ++naming) {
      SCOPED_TRACE(testing::Message() << shape << " " << naming);
      const auto edges = MakeEdges(static_cast<Shape>(shape), static_cast<Naming>(naming),
                                   100 + random() % 5000, random());
      const uint64_t memory = kMiB << (random() % 3 * 3);
      const TestResources resources(memory, 1 + random() % 5);
      ExpectRightRows(edges, resources,
                      {.algorithm = shape == 0 ? Algorithm::kCcf : Algorithm::kAuto});
      EXPECT_TRUE(resources.ScratchIsEmpty());
    }
  }
}

TEST(SolutionTest, IdsThatOutgrowTheMemoryMayComeInAnyOrder) {
  for (const Naming naming : {Naming::kHashed, Naming::kLongText}) {
    auto edges = MakeEdges(Shape::kClusters, naming, 30'000, 1);
    ExpectRightRows(edges, TestResources(kMiB));
    std::ranges::sort(edges);
    ExpectRightRows(edges, TestResources(kMiB));
    ExpectRightRows(MakeEdges(Shape::kStar, naming, 30'000, 2), TestResources(kMiB));
  }
}

TEST(SolutionTest, SmallIntsAreUnitedWithoutTouchingTheDisk) {
  TestResources resources;
  resources.scratch_directory = "/nonexistent";
  std::vector<Edge> edges(20'000);
  for (int64_t row = 0; row < std::ssize(edges); ++row)
    edges[row] = {row % 1000, row % 1000 / 7 * 7};
  ExpectRightRows(edges, resources);
}

TEST(SolutionTest, ALateIdThatIsTooLargeLosesNothingThatWasUnited) {
  for (const int64_t late : {int64_t{-1}, int64_t{50'000'000}, INT64_MAX}) {
    auto edges = MakeEdges(Shape::kClusters, Naming::kDense, 10'000, 3);
    edges.emplace_back(late, 17);
    edges.emplace_back(5000, 17);
    EXPECT_FALSE(Arrival(GraphOf(edges), {}, TestResources()).kept_the_forest());
    ExpectRightRows(edges, TestResources());
  }
}

TEST(SolutionTest, AThresholdAppliesToEdgesThatAreUnitedOnArrival) {
  std::mt19937_64 random(4);
  for (const bool distances : {false, true}) {
    for (const int64_t last : {int64_t{3}, int64_t{1} << 40}) {
      TestGraph graph(IdType::kInt, /*weighted=*/true);
      if (distances) graph.UseDistances();
      std::vector<Edge> passing = {{last, last}};
      for (const auto& [a, b] : MakeEdges(Shape::kRandom, Naming::kDense, 5000, 5)) {
        const double weight = random() % 3;
        graph.Add(BlockKind::kAddEdges, a, b, weight);
        passing.insert(passing.end(), {{a, a}, {b, b}});
        if (distances ? weight <= 1 : weight >= 1) passing.emplace_back(a, b);
      }
      graph.Add(BlockKind::kAddNodes, last);
      Arrival arrival(graph, {.filter = {.threshold = 1}}, TestResources());
      ASSERT_OK(arrival.summary);
      EXPECT_EQ(arrival.kept_the_forest(), last == 3);
      EXPECT_EQ(arrival.summary->edges, graph.shape().id_count / 2);
      EXPECT_TRUE(arrival.Rows() == RowsOf(SearchLabels(passing)));
    }
  }
}

TEST(SolutionTest, GivesOnlyTheRowsThatAreChosen) {
  for (const Naming naming : {Naming::kDense, Naming::kLongText}) {
    const auto edges = MakeEdges(Shape::kSparse, naming, 30'000, 6);
    const LabelMap labels = SearchLabels(edges);
    std::map<NodeId, uint64_t> sizes;
    for (const auto& [node, label] : labels) ++sizes[label];
    std::map<NodeId, int64_t> numbers;
    for (const auto& [label, size] : sizes) numbers.emplace(label, numbers.size());

    for (const uint64_t memory : {kMiB, 64 * kMiB}) {
      const TestResources resources(memory);
      Arrival arrival(GraphOf(edges), {}, resources);
      for (const RowChoice choice : {RowChoice{.min_component_size = 3},
                                     {.non_roots_only = true},
                                     {4, true, /*component_numbers=*/true}}) {
        std::vector<Row> expected;
        for (const auto& [node, label] : labels) {
          if (sizes[label] < choice.min_component_size || (choice.non_roots_only && node == label))
            continue;
          expected.emplace_back(node, choice.component_numbers ? NodeId(numbers[label]) : label);
        }
        EXPECT_TRUE(arrival.Rows(choice) == expected);
      }
    }
  }
}

TEST(SolutionTest, StopsAtTheSpillQuotaAndLeavesNoFiles) {
  TestResources resources(kMiB);
  resources.max_spill_bytes = 256 * kKiB;
  const TestGraph graph = GraphOf(MakeEdges(Shape::kRandom, Naming::kLongText, 30'000, 7));
  EXPECT_TRUE(absl::IsResourceExhausted(Arrival(graph, {}, resources).summary.status()));
  EXPECT_TRUE(resources.ScratchIsEmpty());
}

TEST(RestoreBlocksTest, GivesBackEveryRowAsItCame) {
  using AnyRow = std::tuple<BlockKind, NodeId, NodeId, double>;
  const auto collect = [](const EdgeBlock& block, std::multiset<AnyRow>* rows) {
    for (size_t i = 0; i < block.size(); ++i) {
      rows->emplace(block.kind, block.sources.Id(i),
                    HoldsEdges(block.kind) ? block.targets.Id(i) : NodeId(),
                    block.weights.empty() ? -1 : block.weights[i]);
    }
    return absl::OkStatus();
  };
  for (const Naming naming : {Naming::kHashed, Naming::kLongText}) {
    TestGraph graph(TypeOf(naming), /*weighted=*/true);
    double weight = 0;
    for (const auto& [a, b] : MakeEdges(Shape::kRandom, naming, 15'000, 8))
      graph.Add(BlockKind::kAddEdges, a, b, ++weight);
    for (const int node : {3, 3, 99'999}) graph.Add(BlockKind::kAddNodes, NameOf(naming, node));

    const TestResources resources(kMiB);
    Workspace workspace(resources);
    Intake intake(graph.shape(), &workspace);
    std::multiset<AnyRow> given;
    EdgeBlock block;
    for (size_t i = 0; i <= graph.block_count(); ++i) {
      if (i < graph.block_count()) {
        ASSERT_OK(graph.Read(i, &block));
      } else {
        block.Clear(BlockKind::kRankNodes, TypeOf(naming));
        block.sources.Add(NameOf(naming, 3));
        block.weights = {0.5};
      }
      ASSERT_OK(collect(block, &given));
      ASSERT_OK(intake.Add(block));
    }
    Monitor monitor({}, kMaxRounds, workspace.disk());
    ASSERT_OK_AND_ASSIGN(const NumberedGraph numbered, intake.Finish(&monitor));
    std::multiset<AnyRow> restored;
    ASSERT_OK(RestoreBlocks(numbered, intake.kept(), &workspace,
                            [&](const EdgeBlock& one) { return collect(one, &restored); }));
    EXPECT_TRUE(restored == given);
  }
}

}  // namespace
}  // namespace ccf
