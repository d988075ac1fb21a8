#include <atomic>
#include <string>
#include <thread>
#include <vector>

#include "tests/storage/store_fixture.h"

namespace ccf {
namespace {

using GraphStoreTest = StoreTest;

TEST_F(GraphStoreTest, CreatesOnceForEachRequestId) {
  ASSERT_OK(graphs().Create("g", {IdType::kText, true}, "first"));
  ASSERT_OK(Reopen());
  ASSERT_OK_AND_ASSIGN(const GraphInfo again, graphs().Create("g", {IdType::kText, true}, "first"));
  EXPECT_EQ(again.shape.id_type, IdType::kText);
  EXPECT_TRUE(again.shape.weighted);
  EXPECT_CODE(graphs().Create("g", {}, "second"), kAlreadyExists);
  EXPECT_CODE(graphs().Create("g", {}), kAlreadyExists);
  EXPECT_CODE(graphs().Get("h"), kNotFound);
  EXPECT_CODE(graphs().BeginCommit({"h"}), kNotFound);
}

TEST_F(GraphStoreTest, ListsInPagesAndStopsAtTheLimit) {
  options_.max_graphs = 3;
  ASSERT_OK(Reopen());
  for (const char* name : {"b", "ab", "a"}) ASSERT_OK(graphs().Create(name, {}));
  EXPECT_CODE(graphs().Create("c", {}), kResourceExhausted);
  EXPECT_CODE(Commit("c", {}), kResourceExhausted);

  ASSERT_OK_AND_ASSIGN(const auto page, graphs().List("a", 1));
  ASSERT_EQ(page.size(), 1);
  EXPECT_EQ(page[0].name, "ab");
  ASSERT_OK(graphs().Delete("a"));
  EXPECT_VALUE(graphs().Count(), 2);
  EXPECT_OK(graphs().Create("c", {}));
}

TEST_F(GraphStoreTest, DescribesWhatWasCommitted) {
  ASSERT_OK_AND_ASSIGN(const CommitInfo commit,
                       Commit("g", {Rows(5, 10), Rows(-3, 2, BlockKind::kAddNodes)}));
  EXPECT_EQ(commit.edge_count, 10);
  EXPECT_EQ(commit.node_count, 2);
  ASSERT_OK(Commit("g", {Rows(100, 4, BlockKind::kRemoveEdges)}));
  ASSERT_OK_AND_ASSIGN(const GraphInfo graph, graphs().Get("g"));
  EXPECT_EQ(graph.revision, 2);
  EXPECT_EQ(graph.edge_count, 10);
  EXPECT_EQ(graph.shape.id_count, 22);
  EXPECT_EQ(graph.shape.min_id, -3);
  EXPECT_EQ(graph.shape.max_id, 15);
  EXPECT_EQ(graph.uncompacted_commits, 2);
  EXPECT_EQ(graph.uncompacted_removals, 4);
}

TEST_F(GraphStoreTest, AppliesARequestIdOnce) {
  ASSERT_OK_AND_ASSIGN(const auto rival, graphs().BeginCommit({"g", "id", GraphSchema()}));
  ASSERT_OK(rival->Add(Rows(7, kManyRows)));
  ASSERT_OK(Commit("g", {Rows(0, 3)}, "id"));
  for (const auto& retry : {rival->Commit(), Commit("g", {Rows(9, 1)}, "id")}) {
    ASSERT_OK(retry);
    EXPECT_TRUE(retry->replayed);
    EXPECT_EQ(retry->revision, 1);
    EXPECT_EQ(retry->edge_count, 3);
  }
  EXPECT_VALUE(ReadGraph("g"), History{Rows(0, 3)});

  ASSERT_OK(graphs().Delete("g"));
  ASSERT_OK(Commit("g", {Rows(9, 1)}, "id"));
  EXPECT_VALUE(ReadGraph("g"), History{Rows(9, 1)});
}

TEST_F(GraphStoreTest, BrokenStreamLeavesNeitherGraphNorFiles) {
  {
    ASSERT_OK_AND_ASSIGN(const auto writer, graphs().BeginCommit({"g", "", GraphSchema()}));
    ASSERT_OK(writer->Add(Rows(0, 500'000)));
    EXPECT_GT(store_->DiskBytes(), kMiB);
  }
  EXPECT_LT(store_->DiskBytes(), 100 * kKiB);
  EXPECT_CODE(graphs().Get("g"), kNotFound);
}

TEST_F(GraphStoreTest, RefusesBlocksThatDoNotFitTheSchema) {
  ASSERT_OK(graphs().Create("text", {IdType::kText, false}));
  ASSERT_OK(graphs().Create("weighted", {IdType::kInt, true}));
  EXPECT_CODE(Commit("text", {}), kFailedPrecondition);
  for (const char* name : {"text", "weighted"}) {
    ASSERT_OK_AND_ASSIGN(const auto writer, graphs().BeginCommit({name}));
    EXPECT_CODE(writer->Add(Rows(0, 1)), kInvalidArgument);
    EXPECT_CODE(writer->Commit(), kInvalidArgument);
  }
}

TEST_F(GraphStoreTest, CommitMissesAGraphThatWasDeletedAndMadeAgain) {
  ASSERT_OK(graphs().Create("g", {}));
  ASSERT_OK_AND_ASSIGN(const auto writer, graphs().BeginCommit({"g"}));
  ASSERT_OK(graphs().Delete("g"));
  ASSERT_OK(graphs().Create("g", {}));
  EXPECT_CODE(writer->Commit(), kNotFound);
}

TEST_F(GraphStoreTest, PacksTextAndWeightsIntoFullBlocks) {
  ASSERT_OK(graphs().Create("g", {IdType::kText, true}));
  ASSERT_OK_AND_ASSIGN(const auto writer, graphs().BeginCommit({"g"}));
  History expected;
  EdgeBlock block;
  for (const int rows : {10, 3000, 1, 400, 400, 20}) {
    block.Clear(BlockKind::kAddEdges, IdType::kText);
    for (int i = 0; i < rows; ++i) {
      block.sources.AddText(std::to_string(i));
      block.targets.AddText(std::string(1000, static_cast<char>('a' + i % 26)));
      block.weights.push_back(i / 4.0);
    }
    ASSERT_OK(writer->Add(block));
    expected.Add(block);
  }
  ASSERT_OK(writer->Commit());
  ASSERT_OK_AND_ASSIGN(const auto revision, graphs().Pin("g"));
  EXPECT_EQ(revision->block_count(), 4);
  EXPECT_VALUE(History::Of(*revision), expected);
}

TEST_F(GraphStoreTest, FlushMovesEverythingToDisk) {
  ASSERT_OK_AND_ASSIGN(const auto writer, graphs().BeginCommit({"g", "", GraphSchema()}));
  History expected;
  uint64_t bytes = 0;
  for (const size_t rows : {0, 3, 0, 20'000, 130'000, 1, 200'000}) {
    const EdgeBlock block = Rows(rows, rows);
    ASSERT_OK(writer->Add(block));
    ASSERT_OK(writer->Flush());
    expected.Add(block);
    bytes += block.bytes();
    EXPECT_GE(store_->DiskBytes() + 80 * kKiB, bytes);
  }
  ASSERT_OK(writer->Commit());
  EXPECT_VALUE(ReadGraph("g"), expected);
}

TEST_F(GraphStoreTest, ReadsManySmallCommitsAsFewBlocks) {
  History expected;
  for (int i = 0; i < 1000; ++i) {
    // One wide id makes its whole block twice as large.
    const std::vector blocks{Rows(i == 900 ? -1 : i, 200), Rows(i, 1, BlockKind::kAddNodes)};
    ASSERT_OK(Commit("g", blocks));
    for (const EdgeBlock& block : blocks) expected.Add(block);
  }
  ASSERT_OK_AND_ASSIGN(const auto revision, graphs().Pin("g"));
  EXPECT_LE(revision->block_count(), 4);
  EXPECT_VALUE(History::Of(*revision), expected);
}

TEST_F(GraphStoreTest, ConcurrentCommitsAllApplyWhileOthersRead) {
  constexpr int kThreads = 4;
  constexpr int kCommits = 10;
  const auto block_of = [](int i) { return Rows(i, i % 5 == 0 ? kManyRows : 3); };
  std::vector<std::thread> threads;
  threads.reserve(kThreads);
  for (int t = 0; t < kThreads; ++t) {
    threads.emplace_back([&, t] {
      for (int i = 0; i < kCommits; ++i) {
        EXPECT_OK(Commit("g", {block_of(t * kCommits + i)}));
        EXPECT_OK(ReadGraph("g"));
      }
    });
  }
  for (std::thread& thread : threads) thread.join();
  History expected;
  for (int i = 0; i < kThreads * kCommits; ++i) expected.Add(block_of(i));
  EXPECT_VALUE(ReadGraph("g"), expected);
  EXPECT_EQ(graphs().Get("g")->revision, kThreads * kCommits);
}

TEST_F(GraphStoreTest, ViewsOpenWhileAnotherGraphIsPurged) {
  ASSERT_OK(graphs().Create("viewed", {}));
  ASSERT_OK(graphs().Create("purged", {}));
  std::atomic<int> views = 0;
  const std::jthread viewer([&](const std::stop_token& stop) {
    for (; !stop.stop_requested(); ++views) EXPECT_OK(store_->live().View("viewed"));
  });
  while (views == 0) std::this_thread::yield();
  for (int i = 0; i < 100; ++i) EXPECT_VALUE(store_->FinishErasure("purged", 0), true);
}

TEST_F(GraphStoreTest, PinOutlivesCompactionAndDeletion) {
  const EdgeBlock large = Rows(0, 300'000);
  const EdgeBlock removal = Rows(1, 299'999, BlockKind::kRemoveEdges);
  ASSERT_OK(Commit("g", {large}));
  ASSERT_OK(Commit("g", {removal}));
  ASSERT_OK_AND_ASSIGN(auto pinned, graphs().Pin("g"));
  ASSERT_OK(Compact("g", {Rows(0, 1)}));
  ASSERT_OK_AND_ASSIGN(const GraphInfo graph, graphs().Get("g"));
  EXPECT_EQ(graph.revision, 2);
  EXPECT_EQ(graph.edge_count, 1);
  EXPECT_TRUE(graph.has_snapshot);
  EXPECT_EQ(graph.uncompacted_commits + graph.uncompacted_removals, 0);

  ASSERT_OK(graphs().Delete("g"));
  EXPECT_GT(TidyBytes(), 4 * kMiB);
  EXPECT_VALUE(History::Of(*pinned), History({large, removal}));
  pinned.reset();
  EXPECT_LT(TidyBytes(), 100 * kKiB);
}

TEST_F(GraphStoreTest, DeletingGivesSpaceBack) {
  ASSERT_OK(Commit("large", {Rows(0, 500'000)}));
  ASSERT_OK(graphs().Delete("large"));
  EXPECT_LT(store_->DiskBytes(), 100 * kKiB);

  for (int i = 0; i < 200; ++i) ASSERT_OK(Commit("g" + std::to_string(i), {Rows(i, 4000)}, "id"));
  EXPECT_GT(store_->DiskBytes(), 6'000'000);
  for (int i = 1; i < 200; ++i) ASSERT_OK(graphs().Delete("g" + std::to_string(i)));
  EXPECT_LT(TidyBytes(), 200 * kKiB);
  EXPECT_VALUE(ReadGraph("g0"), History{Rows(0, 4000)});
}

TEST_F(GraphStoreTest, CollectsMoreHistoryThanOneBatchHolds) {
  for (int i = 0; i < 5000; ++i) {
    ASSERT_OK(Commit("g", {Rows(i, 20, i % 2 ? BlockKind::kRemoveEdges : BlockKind::kAddEdges)}));
  }
  ASSERT_OK(Compact("g", {Rows(0, 1)}));
  EXPECT_LT(TidyBytes(), 50 * kKiB);
}

}  // namespace
}  // namespace ccf
