#include <vector>

#include "tests/storage/store_fixture.h"

namespace ccf {
namespace {

class JobStoreTest : public StoreTest {
 protected:
  void SetUp() override {
    StoreTest::SetUp();
    ASSERT_OK(Commit("g", {Rows(0, 5)}));
  }

  std::vector<uint64_t> ListIds(const char* graph, uint64_t before, size_t limit) {
    const auto page = jobs().List(graph, before, limit);
    std::vector<uint64_t> ids;
    for (const StoredJob& job : page.value()) ids.push_back(job.id);
    return ids;
  }
};

TEST_F(JobStoreTest, NeverUsesAnIdTwice) {
  EXPECT_VALUE(Submit("g"), 1);
  ASSERT_OK(jobs().Finish(1, ""));
  ASSERT_OK(jobs().Delete(1));
  ASSERT_OK(Reopen());
  EXPECT_VALUE(Submit("g"), 2);
  EXPECT_CODE(jobs().Get(1), kNotFound);
  EXPECT_CODE(Submit("unknown"), kNotFound);
}

TEST_F(JobStoreTest, RequestIdMakesOneJobOnEachGraph) {
  ASSERT_OK(graphs().Create("h", {}));
  EXPECT_VALUE(Submit("g", "id"), 1);
  EXPECT_VALUE(Submit("h", "id"), 2);
  ASSERT_OK_AND_ASSIGN(const CreatedJob retry, jobs().Create("g", "id", "another body"));
  EXPECT_TRUE(retry.replayed);
  EXPECT_EQ(retry.job.id, 1);
  EXPECT_EQ(retry.job.body, "queued");
  EXPECT_CODE(jobs().FindRequest("g", "other"), kNotFound);
}

TEST_F(JobStoreTest, ListsNewestFirst) {
  ASSERT_OK(graphs().Create("h", {}));
  for (const char* graph : {"g", "h", "g", "g"}) ASSERT_OK(Submit(graph));
  EXPECT_EQ(ListIds("", UINT64_MAX, 3), (std::vector<uint64_t>{4, 3, 2}));
  EXPECT_EQ(ListIds("", 2, 3), (std::vector<uint64_t>{1}));
  EXPECT_EQ(ListIds("g", 4, SIZE_MAX), (std::vector<uint64_t>{3, 1}));
}

TEST_F(JobStoreTest, RefusesWhatTheJobsStageDoesNotAllow) {
  ASSERT_OK(Submit("g"));
  ASSERT_OK(jobs().Update(1, "running"));
  EXPECT_EQ(jobs().Get(1)->body, "running");
  EXPECT_CODE(jobs().Delete(1), kFailedPrecondition);
  EXPECT_CODE(jobs().OpenResult(1), kFailedPrecondition);
  EXPECT_CODE(graphs().Delete("g"), kFailedPrecondition);

  ASSERT_OK_AND_ASSIGN(const auto late, jobs().BeginResult(1));
  ASSERT_OK(jobs().Finish(1, "cancelled"));
  EXPECT_CODE(late->Commit("succeeded"), kFailedPrecondition);
  EXPECT_CODE(jobs().Update(1, "running"), kFailedPrecondition);
  EXPECT_CODE(jobs().PinRevision(1), kFailedPrecondition);
  ASSERT_OK(graphs().Delete("g"));
  EXPECT_CODE(jobs().Get(1), kNotFound);
}

TEST_F(JobStoreTest, ResultWriterCommitsOnlyOnceEvenAfterAFailure) {
  ASSERT_OK(Submit("g"));
  ASSERT_OK_AND_ASSIGN(const auto writer, jobs().BeginResult(1));
  ASSERT_OK(WriteSingletons(*writer, 5));
  disk_.CutPowerAt(1);
  EXPECT_CODE(writer->Commit(""), kUnavailable);
  disk_.Heal();
  EXPECT_CODE(writer->Commit(""), kFailedPrecondition);
  EXPECT_OK(Succeed(1, 5));
}

TEST_F(JobStoreTest, LatestResultIsThatOfTheJobSubmittedLast) {
  for (int i = 0; i < 3; ++i) ASSERT_OK(Submit("g"));
  EXPECT_CODE(jobs().OpenLatestResult("g"), kNotFound);
  ASSERT_OK(Succeed(3, 0));
  ASSERT_OK(Succeed(1, 10));
  EXPECT_EQ(jobs().OpenLatestResult("g").value()->job(), 3);
  EXPECT_VALUE(ReadResult(3), 0);
  ASSERT_OK(jobs().Delete(3));
  EXPECT_EQ(jobs().OpenLatestResult("g").value()->job(), 1);
}

TEST_F(JobStoreTest, ResultStaysWhileItIsRead) {
  ASSERT_OK(Submit("g"));
  ASSERT_OK(Succeed(1, 100'000));
  ASSERT_OK_AND_ASSIGN(auto result, jobs().OpenResult(1));
  ASSERT_OK(jobs().Delete(1));
  EXPECT_GT(TidyBytes(), kMiB);
  EXPECT_VALUE(CountSingletons(*result), 100'000);
  result.reset();
  EXPECT_LT(TidyBytes(), 100 * kKiB);
}

TEST_F(JobStoreTest, ResultAtTheCompactedRevisionLetsGoOfTheOldHistory) {
  ASSERT_OK(Commit("g", {Rows(10, 300'000), Rows(10, 300'001, BlockKind::kRemoveNodes)}));
  ASSERT_OK(Submit("g"));
  ASSERT_OK(Submit("g"));
  ASSERT_OK(Succeed(1, 6));
  ASSERT_OK(Compact("g", {Rows(0, 5)}));
  EXPECT_GT(TidyBytes(), 3 * kMiB);
  ASSERT_OK(Succeed(2, 6));
  EXPECT_LT(TidyBytes(), 100 * kKiB);
  for (const uint64_t job : {1, 2}) {
    EXPECT_VALUE(History::Of(*jobs().PinRevision(job).value()), History{Rows(0, 5)});
  }
}

TEST_F(JobStoreTest, ChangesSurviveCompactionWhileTheyAreSmall) {
  ASSERT_OK(Submit("g"));
  ASSERT_OK(Succeed(1, 6));
  ASSERT_OK(Commit("g", {Rows(10, 2)}));
  ASSERT_OK(Compact("g", {Rows(0, 5), Rows(10, 2)}));
  ASSERT_OK(store_->CollectGarbage());
  ASSERT_OK(Commit("g", {Rows(20, 1)}));
  ASSERT_OK(Submit("g"));
  ASSERT_OK_AND_ASSIGN(const auto additions, jobs().PinChanges(1, 2));
  ASSERT_NE(additions, nullptr);
  EXPECT_VALUE(History::Of(*additions), History({Rows(10, 2), Rows(20, 1)}));
  EXPECT_EQ(additions->shape().id_count, 16);

  ASSERT_OK(Commit("g", {Rows(0, 1, BlockKind::kRemoveEdges)}));
  ASSERT_OK(Submit("g"));
  EXPECT_VALUE(History::Of(*jobs().PinChanges(2, 3).value()),
               History{Rows(0, 1, BlockKind::kRemoveEdges)});

  ASSERT_OK(Commit("g", {Rows(100, 600'000)}));
  EXPECT_VALUE(jobs().PinChanges(1, 3), nullptr);
}

}  // namespace
}  // namespace ccf
