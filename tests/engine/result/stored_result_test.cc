// Results as the engine writes them and the store reads them: full, patched and rewritten.

#include <map>
#include <tuple>

#include "engine/result/root_ids.h"
#include "tests/model/stored_graph.h"

namespace ccf {
namespace {

// A result in the plainest form.
struct PlainResult {
  explicit PlainResult(const StoredModelJob& job)
      : labels(job.graph.Filtered(job.filter).Labels(job.label)) {
    for (const auto& [node, label] : labels) members[label].push_back(node);
    for (const auto& [label, nodes] : members) {
      numbers.emplace(label, numbers.size());
      by_size.emplace_back(-std::ssize(nodes), label);
      ++sizes[nodes.size()];
    }
    std::ranges::sort(by_size);
  }

  LabelMap labels;
  std::map<NodeId, std::vector<NodeId>> members;
  std::map<NodeId, uint32_t> numbers;
  std::vector<std::pair<int64_t, NodeId>> by_size;
  SizeCounts sizes;
};

void ExpectRows(const ResultReader& result, const PlainResult& plain,
                const std::optional<NodeId>& after, bool ahead, size_t page) {
  LabelPosition position = after ? result.ordered()->SeekAfter(*after).value() : LabelPosition();
  std::unique_ptr<RootIds> root_ids;
  if (ahead) {
    ASSERT_OK_AND_ASSIGN(root_ids, FindRootIds(result, position, TestResources(256 * kKiB)));
  }
  auto expected = after ? plain.labels.upper_bound(*after) : plain.labels.begin();
  NodeLabels rows;
  do {
    ASSERT_OK(result.ordered()->Read(&position, {.rows = page, .id_bytes = 50 * page},
                                     root_ids.get(), &rows));
    for (size_t i = 0; i < rows.size(); ++i, ++expected) {
      ASSERT_TRUE(expected != plain.labels.end());
      const auto& [node, label] = *expected;
      ASSERT_EQ(std::tuple(rows.nodes.Id(i), rows.components.Id(i), rows.sizes[i], rows.numbers[i]),
                std::tuple(node, label, plain.members.at(label).size(), plain.numbers.at(label)));
    }
  } while (rows.size() > 0);
  EXPECT_TRUE(expected == plain.labels.end());
}

void ExpectLookups(const ResultReader& result, const PlainResult& plain, RandomWriter& writer) {
  IdColumn nodes(result.id_type());
  for (int i = 0; i < 300; ++i) nodes.Add(writer.AnyId());
  for (const size_t id_bytes : {SIZE_MAX, size_t{100}}) {
    ASSERT_OK_AND_ASSIGN(const NodeLabels found, result.Lookup(nodes, {.id_bytes = id_bytes}));
    ASSERT_GT(found.size(), 0);
    ASSERT_EQ(found.size() == nodes.size(), id_bytes == SIZE_MAX);
    for (size_t i = 0; i < found.size(); ++i) {
      const auto known = plain.labels.find(nodes.Id(i));
      ASSERT_EQ(found.components.Id(i), known != plain.labels.end() ? known->second : nodes.Id(i));
      ASSERT_EQ(found.sizes[i],
                known != plain.labels.end() ? plain.members.at(known->second).size() : 0);
    }
  }
}

void ExpectMembersOf(const NodeId& node, const ResultReader& result, const PlainResult& plain,
                     size_t page_rows) {
  if (!plain.labels.contains(node)) {
    EXPECT_TRUE(absl::IsNotFound(result.Members(node, std::nullopt, {}).status()));
    return;
  }
  std::vector<NodeId> members;
  std::optional<NodeId> after;
  do {
    ASSERT_OK_AND_ASSIGN(
        const MemberPage page,
        result.Members(node, after, {.rows = page_rows, .id_bytes = 50 * page_rows}));
    ASSERT_EQ(page.component, plain.labels.at(node));
    for (size_t i = 0; i < page.members.size(); ++i) members.push_back(page.members.Id(i));
    after = page.resume_after;
  } while (after);
  EXPECT_EQ(members, plain.members.at(plain.labels.at(node)));
}

void ExpectComponents(const ResultReader& result, const PlainResult& plain, size_t page_rows,
                      int64_t min_size) {
  size_t rank = 0;
  for (bool more = true; more;) {
    ASSERT_OK_AND_ASSIGN(const ComponentPage page,
                         result.Components(rank, min_size, {.rows = page_rows}));
    for (size_t i = 0; i < page.components.size(); ++i, ++rank) {
      ASSERT_EQ(std::pair(-int64_t{page.components.sizes[i]}, page.components.ids.Id(i)),
                plain.by_size.at(rank));
    }
    more = page.more;
  }
  EXPECT_EQ(rank, std::ranges::count_if(
                      plain.by_size, [&](const auto& entry) { return -entry.first >= min_size; }));
}

// Puts every question to the job's result, in pages of about `page` rows.
void ExpectEqualsModel(const StoredModelJob& job, RandomWriter& writer, size_t page) {
  const ResultReader& result = *job.result;
  const PlainResult plain(job);
  EXPECT_EQ(job.summary.edges, job.graph.EdgeCount());
  EXPECT_EQ(job.summary.nodes, plain.labels.size());
  EXPECT_EQ(job.summary.components_by_size, plain.sizes);
  EXPECT_EQ(result.SizeDistribution().value(), plain.sizes);
  ExpectRows(result, plain, std::nullopt, /*ahead=*/true, page);
  ExpectRows(result, plain, writer.AnyId(), /*ahead=*/writer.Below(2) == 0, page);
  ExpectLookups(result, plain, writer);
  for (int i = 0; i < 8; ++i) ExpectMembersOf(writer.AnyId(), result, plain, page);
  ExpectComponents(result, plain, page, writer.Below(3));
}

TEST(StoredResultTest, EveryAnswerEqualsTheModelThroughPatchesAndCompactions) {
  int patches = 0;
  for (int seed = 0; seed < 24 && !testing::Test::HasFailure(); ++seed) {
    SCOPED_TRACE(seed);
    StoredGraph graph(seed, 30 + 20 * seed);
    graph.Write(BlockKind::kAddEdges, 10 + 8 * seed);
    StoredModelJob job = graph.RunJob({.threshold = graph.writer.AnyFilter().threshold});
    for (int step = 0; step < 10 && !testing::Test::HasFailure(); ++step) {
      SCOPED_TRACE(step);
      ExpectEqualsModel(job, graph.writer, 2 + graph.writer.Below(20));
      graph.WriteAny(graph.writer.Below(4), 8);
      if (graph.writer.Below(5) == 0) graph.Compact();
      StoredModelJob next =
          graph.writer.Below(8) == 0 ? graph.RunJob(job.filter) : graph.RunJobAfter(job);
      patches += next.result->patch() != nullptr;
      // What the two jobs share must outlast the first.
      job.result.reset();
      ASSERT_OK(graph.store().jobs().Delete(job.id));
      if (step % 3 == 0) {
        ASSERT_OK(graph.store().CollectGarbage());
      }
      job = std::move(next);
    }
  }
  EXPECT_GT(patches, 150);
}

TEST(StoredResultTest, BirthsAndRanksNameComponentsWhateverTheAlgorithmAndCompactions) {
  for (int seed = 0; seed < 24 && !testing::Test::HasFailure(); ++seed) {
    SCOPED_TRACE(seed);
    StoredGraph graph(seed, 30 + 5 * seed);
    for (int step = 0; step < 8 && !testing::Test::HasFailure(); ++step) {
      SCOPED_TRACE(step);
      for (uint32_t commits = graph.writer.Below(8); commits > 0; --commits)
        graph.Commit(graph.writer.AnyCommit(8));
      if (graph.writer.Below(4) == 0) graph.Compact();
      const StoredModelJob job =
          graph.RunJobWith({.algorithm = static_cast<Algorithm>(graph.writer.Below(5)),
                            .filter = graph.writer.AnyFilter(),
                            .label = static_cast<LabelRule>(graph.writer.Below(3)),
                            .index = graph.writer.Below(3) > 0});
      ExpectEqualsModel(job, graph.writer, 1 + graph.writer.Below(6));
    }
  }
}

TEST(StoredResultTest, BirthsAndRanksMayOutgrowTheMemory) {
  for (const int seed : {0, 4}) {
    SCOPED_TRACE(seed);
    StoredGraph graph(seed, seed == 0 ? 200'000 : 30'000);
    for (const LabelRule rule : {LabelRule::kOldest, LabelRule::kRank}) {
      graph.Write(BlockKind::kAddEdges, seed == 0 ? 30'000 : 5'000);
      graph.Write(BlockKind::kRemoveNodes, 1'000);
      graph.Commit(std::array{graph.writer.Block(BlockKind::kAddEdges, 2'000),
                              graph.writer.Block(BlockKind::kRankNodes, 60'000)});
      const StoredModelJob job = graph.RunJobWith({.label = rule});
      ExpectRows(*job.result, PlainResult(job), std::nullopt, /*ahead=*/false, 10'000);
    }
  }
}

TEST(StoredResultTest, LargeChangesRewriteTheResultOrTakeAFullJob) {
  for (const int seed : {1, 2, 5, 6, 10}) {
    SCOPED_TRACE(seed);
    StoredGraph graph(seed, 40'000);
    graph.Write(BlockKind::kAddEdges, 3);
    StoredModelJob job = graph.RunJob();
    const auto expect_next = [&](bool incremental, bool patched) {
      job = graph.RunJobAfter(job);
      EXPECT_EQ(job.incremental, incremental);
      EXPECT_EQ(job.result->patch() != nullptr, patched);
      ExpectEqualsModel(job, graph.writer, 3'000);
    };
    graph.Write(BlockKind::kRemoveNodes, 2);
    expect_next(true, true);
    graph.Write(BlockKind::kAddEdges, 40'000);
    expect_next(true, false);

    // The first nodes are hubs of the giant component.
    EdgeBlock edge = graph.writer.Block(BlockKind::kAddEdges, 0);
    graph.writer.AddEdge(0, 50'000, &edge);
    graph.Apply(edge);
    expect_next(true, false);
    edge.kind = BlockKind::kRemoveEdges;
    edge.weights.clear();
    graph.Apply(edge);
    expect_next(false, false);
  }
}

TEST(StoredResultTest, NewIdsAreMergedIntoADictionaryThatOutgrowsTheMemory) {
  for (const int seed : {2, 4}) {
    StoredGraph graph(seed, 150'000);
    graph.Write(BlockKind::kAddEdges, 60'000);
    graph.Compact();
    graph.Write(BlockKind::kAddEdges, 10'000);
    graph.Write(BlockKind::kRemoveNodes, 2'000);
    ExpectEqualsModel(graph.RunJob({}, 512 * kKiB), graph.writer, 20'000);
  }
}

TEST(StoredResultTest, LaterJobsShareTheDictionaryAndSmallChangesStoreLittle) {
  StoredGraph graph(5, 0);
  EdgeBlock pairs = graph.writer.Block(BlockKind::kAddEdges, 0);
  for (uint32_t node = 0; node < 40'000; node += 2) graph.writer.AddEdge(node, node + 1, &pairs);
  graph.Apply(pairs);
  const auto stored_bytes = [&] {
    EXPECT_OK(graph.store().CollectGarbage());
    return graph.store().DiskBytes();
  };
  const StoredModelJob first = graph.RunJob();
  const uint64_t with_one = stored_bytes();
  EXPECT_GT(with_one, 2 * kMiB);

  const StoredModelJob second = graph.RunJob({.threshold = 0});
  const uint64_t with_two = stored_bytes();
  EXPECT_LT(with_two - with_one, 16 * 40'000);

  EdgeBlock edge = graph.writer.Block(BlockKind::kAddEdges, 0);
  graph.writer.AddEdge(2, 50'000, &edge);
  graph.Apply(edge);
  const StoredModelJob third = graph.RunJobAfter(second);
  EXPECT_LT(stored_bytes(), with_two + 10 * kKiB);
  EXPECT_EQ(third.summary.nodes, 40'001);
}

TEST(StoredResultTest, AnUpdateStopsWhenCancelled) {
  StoredGraph graph(0, 10);
  graph.Write(BlockKind::kAddEdges, 5);
  const StoredModelJob job = graph.RunJob();
  const std::unique_ptr<Revision> revision = graph.GraphOf(job);
  const std::atomic<bool> cancelled = true;
  TestResult result(IdType::kInt);
  EXPECT_TRUE(absl::IsCancelled(UpdateComponents({*job.result, *revision, 5, *revision}, {},
                                                 {.cancelled = &cancelled}, {}, &result)
                                    .status()));
}

}  // namespace

}  // namespace ccf
