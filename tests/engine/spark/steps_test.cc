// The kernel's steps, with a plain loop in Spark's place.

#include "engine/spark/kernel/steps.h"

#include <algorithm>
#include <random>
#include <tuple>
#include <vector>

#include "tests/engine/graphs.h"

namespace ccf::spark {
namespace {

class Cluster {
 public:
  Cluster(IdType type, uint32_t homes)
      : type_(type), homes_(homes), resources_(kMinTaskMemory, 1) {}

  // Deals the edges out at random, which leaves the first round the least to contract.
  void Contract(const std::vector<Edge>& edges) {
    std::vector<TestGraph> tasks = Graphs();
    std::mt19937 random(edges.size());
    for (const Edge& edge : edges) tasks[random() % homes_].AddEdges({edge});
    for (const TestGraph& task : tasks) ASSERT_OK(ContractEdges(task, resources_, Collector()));
  }

  // Returns the open rows.
  uint64_t Merge() {
    std::vector<TestGraph> pairs = Graphs();
    std::vector<TestGraph> children = Graphs();
    std::vector<TestGraph> pins = Graphs();
    for (const auto& [role, source, target] : std::exchange(active_, {})) {
      pairs[Home(source)].AddEdges({{source, target}});
      if (role == Role::kPin) pins[Home(source)].Add(BlockKind::kAddNodes, source);
      if (role != Role::kParent) continue;
      pairs[Home(target)].AddEdges({{source, target}});
      children[Home(source)].Add(BlockKind::kAddNodes, source);
      children[Home(target)].Add(BlockKind::kAddNodes, source);
    }
    uint64_t open_rows = 0;
    for (uint32_t i = 0; i < homes_; ++i) {
      largest_task_ = std::max(largest_task_, pairs[i].shape().id_count / 2);
      const absl::StatusOr<uint64_t> open =
          MergeAtHome({&pairs[i], &children[i], &pins[i]}, {i, homes_}, resources_, Collector());
      EXPECT_OK(open);
      open_rows += open.value_or(0);
    }
    return open_rows;
  }

  LabelMap Label() {
    std::vector<TestGraph> tasks = Graphs();
    for (const std::vector<Row>* rows : {&active_, &settled_}) {
      for (const Row& row : *rows) tasks[Home(row.source)].AddEdges({{row.source, row.target}});
    }
    LabelMap labels;
    for (uint32_t i = 0; i < homes_; ++i) {
      EXPECT_OK(LabelHome(tasks[i], {i, homes_}, resources_, [&](Role, auto node, auto label) {
        EXPECT_TRUE(labels.emplace(Id(node), Id(label)).second);
      }));
    }
    return labels;
  }

  size_t pairs() const {
    return std::ranges::count_if(active_, [](const Row& row) { return row.role != Role::kPin; });
  }
  uint64_t largest_task() const { return largest_task_; }

 private:
  struct Row {
    Role role;
    NodeId source;
    NodeId target;
  };

  std::vector<TestGraph> Graphs() const { return {homes_, TestGraph(type_)}; }

  NodeId Id(std::string_view bytes) const {
    IdColumn ids(type_);
    AddBytes(bytes, &ids);
    return ids.Id(0);
  }

  uint32_t Home(const NodeId& id) const {
    IdColumn ids(type_);
    ids.Add(id);
    return HomeOf(*IdBytes(ids, 0), homes_);
  }

  RowSink Collector() {
    return [this](Role role, std::string_view source, std::string_view target) {
      (role == Role::kSettled ? settled_ : active_).push_back({role, Id(source), Id(target)});
    };
  }

  const IdType type_;
  const uint32_t homes_;
  const TestResources resources_;
  std::vector<Row> active_;
  std::vector<Row> settled_;
  uint64_t largest_task_ = 0;
};

// Expects the right labels, from few rounds that never grow.
void RunToTheEnd(const std::vector<Edge>& edges, Cluster* cluster) {
  constexpr int kManyRounds = 30;
  cluster->Contract(edges);
  size_t pairs = edges.size();
  int rounds = 0;
  for (bool open = true; open; ++rounds) {
    ASSERT_LT(rounds, kManyRounds);
    ASSERT_LE(cluster->pairs(), pairs);
    pairs = cluster->pairs();
    open = cluster->Merge() > 0;
  }
  EXPECT_LE(cluster->pairs(), pairs);
  EXPECT_TRUE(cluster->Label() == SearchLabels(edges));
}

TEST(SparkStepsTest, AgreeWithASearchOnEveryShapeAndNaming) {
  std::mt19937 random(1);
  for (const Shape shape : {Shape::kRandom, Shape::kSparse, Shape::kAscendingChain, Shape::kStar,
                            Shape::kGrid, Shape::kClusters, Shape::kLoops}) {
    for (const Naming naming : {Naming::kDense, Naming::kHashed, Naming::kExtreme,
                                Naming::kShortText, Naming::kLongText}) {
      const uint32_t homes = 1 + random() % 9;
      const uint64_t nodes = 10 + random() % 500;
      SCOPED_TRACE(testing::PrintToString(std::tuple(shape, naming, homes, nodes)));
      Cluster cluster(TypeOf(naming), homes);
      RunToTheEnd(MakeEdges(shape, naming, nodes, random()), &cluster);
    }
  }
}

TEST(SparkStepsTest, AGiantComponentIsSharedAmongTheHomes) {
  constexpr uint32_t kHomes = 16;
  for (const Shape shape : {Shape::kStar, Shape::kAscendingChain, Shape::kGrid}) {
    const std::vector<Edge> edges = MakeEdges(shape, Naming::kDense, 10'000, 1);
    Cluster cluster(IdType::kInt, kHomes);
    RunToTheEnd(edges, &cluster);
    EXPECT_LT(cluster.largest_task(), 4 * edges.size() / kHomes);
    EXPECT_LT(cluster.pairs(), edges.size() / 10) << "most nodes should have settled";
  }
}

TEST(SparkStepsTest, ARowAtTheWrongHomeIsAnError) {
  TestGraph pairs(IdType::kText);
  pairs.AddEdges({{"a", "a"}});
  const Home other = {.index = 1 - HomeOf("a", 2), .count = 2};
  EXPECT_TRUE(absl::IsInternal(LabelHome(pairs, other, TestResources(), nullptr)));
}

}  // namespace
}  // namespace ccf::spark
