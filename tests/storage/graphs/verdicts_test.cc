// The pairs that a graph keeps apart.

#include <gmock/gmock.h>

#include <random>
#include <set>
#include <thread>

#include "tests/storage/store_fixture.h"

namespace ccf {
namespace {

using IntPairs = std::vector<std::pair<int64_t, int64_t>>;

IntPairs ApartPairsOf(const Revision& revision) {
  IntPairs pairs;
  EdgeBlock block;
  for (size_t index = 0;
       revision.verdicts().apart != nullptr && index < revision.verdicts().apart->block_count();
       ++index) {
    EXPECT_OK(revision.verdicts().apart->Read(index, &block));
    for (size_t row = 0; row < block.size(); ++row)
      pairs.emplace_back(block.sources.Int(row), block.targets.Int(row));
  }
  return pairs;
}

using VerdictsTest = StoreTest;

TEST_F(VerdictsTest, ChangesEqualThoseOfASetThroughRestartsAndCompactions) {
  ASSERT_OK(Commit("g", {Rows(0, 10)}));
  std::mt19937_64 random(1);
  std::set<std::pair<int64_t, int64_t>> model;
  uint64_t revision = 1;
  for (int step = 0; step < 40; ++step) {
    EdgeBlock change;
    change.kind = random() % 2 == 0 ? BlockKind::kAddEdges : BlockKind::kRemoveEdges;
    const size_t before = model.size();
    for (size_t rows = random() % 60; rows > 0; --rows) {
      const int64_t a = random() % 12;
      const int64_t b = (a + 1 + random() % 11) % 12;
      change.sources.AddInt(a);
      change.targets.AddInt(b);
      if (change.kind == BlockKind::kAddEdges) model.insert(std::minmax(a, b));
      if (change.kind == BlockKind::kRemoveEdges) model.erase(std::minmax(a, b));
    }
    ASSERT_OK_AND_ASSIGN(const VerdictChange outcome,
                         graphs().ChangeVerdicts("g", Verdict::kApart, change));
    EXPECT_EQ(outcome.total, model.size());
    EXPECT_EQ(outcome.revision, model.size() == before ? revision : ++revision);
    ASSERT_OK(step % 7 == 0 ? Compact("g", {Rows(0, 10)}) : absl::OkStatus());
    ASSERT_OK(step % 9 == 0 ? Reopen() : absl::OkStatus());
    ASSERT_OK(store_->CollectGarbage());
    ASSERT_OK_AND_ASSIGN(const auto pinned, graphs().Pin("g"));
    EXPECT_EQ(ApartPairsOf(*pinned), IntPairs(model.begin(), model.end()));
  }
}

TEST_F(VerdictsTest, AJobKeepsThePairsOfItsRevisionUntilItIsDeleted) {
  ASSERT_OK(Commit("g", {Rows(0, 10)}));
  ASSERT_OK(graphs().ChangeVerdicts("g", Verdict::kApart, Rows(0, 2 * kManyRows)));
  ASSERT_OK_AND_ASSIGN(const uint64_t job, Submit("g"));
  ASSERT_OK(Succeed(job, 11));
  ASSERT_OK(graphs().ChangeVerdicts("g", Verdict::kApart,
                                    Rows(0, 2 * kManyRows, BlockKind::kRemoveEdges)));
  const uint64_t with_job = TidyBytes();
  EXPECT_EQ(ApartPairsOf(**jobs().PinRevision(job)).size(), 2 * kManyRows);
  EXPECT_EQ((*graphs().Pin("g"))->verdicts().apart, nullptr);
  ASSERT_OK(jobs().Delete(job));
  EXPECT_LT(TidyBytes() + 4 * kManyRows, with_job);
}

TEST_F(VerdictsTest, AnErasureTakesItsNodesPairsAlongOrNothing) {
  ASSERT_OK(Commit("g", {Rows(0, 10)}));
  ASSERT_OK(graphs().ChangeVerdicts("g", Verdict::kApart, Rows(0, 4)));
  for (const bool overtaken : {true, false}) {
    ASSERT_OK_AND_ASSIGN(const auto writer,
                         graphs().BeginCommit({.graph = "g", .removes = true, .erases = true}));
    ASSERT_OK(writer->Add(Rows(1, 1, BlockKind::kRemoveNodes)));
    ASSERT_OK(writer->Add(Rows(4, 300'000, BlockKind::kRemoveNodes)));
    ASSERT_OK(graphs().ChangeVerdicts("g", Verdict::kApart, Rows(8, overtaken ? 1 : 0)));
    EXPECT_EQ(absl::IsUnavailable(writer->Commit().status()), overtaken);
    EXPECT_EQ(graphs().Get("g")->erasure.pending, !overtaken);
  }
  ASSERT_OK(Reopen());
  EXPECT_EQ(ApartPairsOf(**graphs().Pin("g")), (IntPairs{{2, 3}}));
}

TEST_F(VerdictsTest, ChangesAtTheSameTimeAllCount) {
  ASSERT_OK(Commit("g", {Rows(0, 10)}));
  std::vector<std::jthread> writers;
  for (const int first : {0, 10, 20, 30}) {
    writers.emplace_back([this, first] {
      for (int i = 0; i < 10; ++i)
        EXPECT_OK(graphs().ChangeVerdicts("g", Verdict::kApart, Rows(first + i, 1)));
    });
  }
  writers.clear();
  EXPECT_EQ(graphs().Get("g")->verdicts.apart, 40);
}

}  // namespace

}  // namespace ccf
