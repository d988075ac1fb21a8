#include <latch>
#include <set>
#include <thread>
#include <vector>

#include "absl/time/clock.h"
#include "base/coding.h"
#include "base/small_file.h"
#include "gtest/gtest.h"
#include "tests/storage/store_fixture.h"

namespace ccf {
namespace {

using CommitQueueTest = StoreTest;

TEST_F(CommitQueueTest, CommitsAtTheSameTimeKeepTheirOwnOutcomes) {
  constexpr int kThreads = 16;
  constexpr int kEach = 40;
  for (const char* graph : {"a", "b"}) ASSERT_OK(Commit(graph, {}));
  // Two threads send each request, and one more sends what must be refused.
  std::vector<std::vector<CommitInfo>> outcomes(kThreads);
  {
    std::vector<std::jthread> threads;
    threads.reserve(kThreads + 1);
    for (int t = 0; t < kThreads; ++t) {
      threads.emplace_back([&, t] {
        for (int i = 0; i < kEach; ++i) {
          const int request = t / 2 * kEach + i;
          outcomes[t].push_back(
              Commit(i % 2 == 0 ? "a" : "b", {Rows(request, 1)}, std::to_string(request)).value());
        }
      });
    }
    threads.emplace_back([&] {
      for (int i = 0; i < kEach; ++i) {
        ASSERT_OK(graphs().Create("gone", {}));
        ASSERT_OK_AND_ASSIGN(const auto writer, graphs().BeginCommit({"gone"}));
        ASSERT_OK(graphs().Delete("gone"));
        EXPECT_CODE(writer->Commit(), kNotFound);
      }
    });
  }
  std::set<uint64_t> revisions_of_a;

  for (int t = 0; t < kThreads; t += 2) {
    for (int i = 0; i < kEach; ++i) {
      EXPECT_EQ(outcomes[t][i].revision, outcomes[t + 1][i].revision);
      EXPECT_NE(outcomes[t][i].replayed, outcomes[t + 1][i].replayed);
      if (i % 2 == 0) revisions_of_a.insert(outcomes[t][i].revision);
    }
  }
  History history_of_a;
  for (int request = 0; request < kThreads / 2 * kEach; request += 2)
    history_of_a.Add(Rows(request, 1));
  ASSERT_OK(Reopen());
  EXPECT_EQ(revisions_of_a.size(), kThreads / 4 * kEach);
  EXPECT_EQ(graphs().Get("a")->revision, revisions_of_a.size() + 1);
  EXPECT_VALUE(ReadGraph("a"), history_of_a);
}

TEST_F(CommitQueueTest, CommitsThatWaitForAWriteShareTheNext) {
  const auto writes = [&] {
    return Load<uint64_t>(ReadSmallFile(options_.directory + "/ACKNOWLEDGED")->data());
  };
  ASSERT_OK(Commit("g", {}));
  const uint64_t before = writes();
  constexpr int kCommits = 32;
  std::vector<std::jthread> threads;
  std::latch started(kCommits);
  ASSERT_OK(graphs().Configure("g", [&](const GraphInfo&) {
    for (int i = 0; i < kCommits; ++i) {
      threads.emplace_back([&, i] {
        started.count_down();
        EXPECT_OK(Commit("g", {Rows(i, 1)}));
      });
    }
    started.wait();
    absl::SleepFor(absl::Milliseconds(100));
    return GraphStore::Configuration();
  }));
  threads.clear();
  EXPECT_EQ(graphs().Get("g")->revision, 1 + kCommits);
  EXPECT_LT(writes() - before, kCommits / 2);
}

TEST_F(CommitQueueTest, AReplaySaysWhetherItsRowsAreTheSame) {
  ASSERT_OK(Commit("g", {Rows(0, 600), Rows(5, 2, BlockKind::kAddNodes)}, "r"));
  ASSERT_OK(Reopen());
  const auto differs = [&](const std::vector<EdgeBlock>& blocks) {
    const CommitInfo info = Commit("g", blocks, "r").value();
    EXPECT_TRUE(info.replayed);
    return info.rows_differ;
  };
  EdgeBlock reversed = Rows(0, 300);
  std::swap(reversed.sources, reversed.targets);
  EXPECT_FALSE(differs({Rows(5, 2, BlockKind::kAddNodes), Rows(300, 300), reversed}));
  EXPECT_TRUE(differs({Rows(0, 600)}));
  EXPECT_TRUE(differs({Rows(1, 600), Rows(5, 2, BlockKind::kAddNodes)}));
  EXPECT_TRUE(differs({Rows(0, 600), Rows(6, 2, BlockKind::kAddNodes)}));
  EXPECT_EQ(graphs().Get("g")->revision, 1);
}

}  // namespace

}  // namespace ccf
