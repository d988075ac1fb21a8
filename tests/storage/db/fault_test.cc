// Disks that fail, lose power and fill up.

#include <filesystem>
#include <functional>
#include <string>
#include <vector>

#include "absl/time/clock.h"
#include "base/log.h"
#include "tests/storage/store_fixture.h"

namespace ccf {
namespace {

// All that a user can see of the workload's store.
struct Contents {
  bool operator==(const Contents&) const = default;

  std::vector<std::pair<uint64_t, History>> graphs;
  std::vector<std::pair<std::string, uint32_t>> jobs;
};

class FaultTest : public StoreTest {
 protected:
  using Step = std::function<absl::Status()>;

  // A dictionary of this many ids goes to a table file.
  static constexpr uint32_t kIdsForAFile = 70'000;

  // Each step is one atomic change.
  std::vector<Step> Workload() {
    return {
        [this] { return Commit("g", {Rows(0, 10)}, "small").status(); },
        [this] { return Commit("g", {large_}, "large").status(); },
        [this] { return Submit("g", "job").status(); },
        [this] { return Succeed(1, kIdsForAFile); },
        [this] { return Commit("g", {Rows(0, 3, BlockKind::kRemoveEdges)}, "removal").status(); },
        [this] {
          return Compact("g", {Rows(0, 10), Rows(kIdsForAFile, 10)});
        },
        [this] { return jobs().Delete(1); },
        [this] { return graphs().Delete("g"); },
    };
  }

  Contents Read() {
    Contents contents;
    const auto graph_list = graphs().List("", SIZE_MAX);
    for (const GraphInfo& graph : graph_list.value()) {
      contents.graphs.emplace_back(graph.revision, ReadGraph(graph.name).value());
    }
    const auto job_list = jobs().List("", UINT64_MAX, SIZE_MAX);
    for (const StoredJob& job : job_list.value()) {
      contents.jobs.emplace_back(job.body, job.has_result ? ReadResult(job.id).value() : 0);
    }
    return contents;
  }

  void StartAfresh() {
    store_.reset();
    disk_.DropUnsyncedData();
    std::filesystem::remove_all(options_.directory);
  }

  // Runs the workload without a fault, to learn the contents after each step. Returns how many
  // disk operations it takes from opening to closing.
  uint64_t Rehearse() {
    StartAfresh();
    const uint64_t start = disk_.operations();
    EXPECT_OK(Reopen());
    after_steps_ = {Read()};
    for (const Step& step : Workload()) {
      EXPECT_OK(step());
      after_steps_.push_back(Read());
    }
    EXPECT_OK(store_->CollectGarbage());
    store_.reset();
    return disk_.operations() - start;
  }

  // Returns the number of steps that are done when one fails.
  size_t RunFrom(size_t done) {
    const std::vector<Step> steps = Workload();
    for (; done < steps.size(); ++done) {
      if (const absl::Status status = steps[done](); !status.ok()) {
        EXPECT_CODE(status, kUnavailable) << status;
        return done;
      }
    }
    store_->CollectGarbage().IgnoreError();
    return done;
  }

  // The step that failed is there in full or not at all. The rest then works, and leaves nothing.
  void CheckAndFinish(size_t done) {
    const Contents contents = Read();
    if (contents != after_steps_[done]) ++done;
    ASSERT_LT(done, after_steps_.size());
    ASSERT_EQ(contents, after_steps_[done]);
    ASSERT_EQ(RunFrom(done), Workload().size());
    EXPECT_OK(store_->CheckWritable());
    ASSERT_OK(Reopen());
    EXPECT_EQ(Read(), after_steps_.back());
    EXPECT_LT(TidyBytes(), 100 * kKiB);
  }

  void StopAtEveryOperation(const std::function<void()>& restart_disk) {
    for (uint64_t n = Rehearse(); n > 0 && !HasFailure(); --n) {
      SCOPED_TRACE(n);
      StartAfresh();
      disk_.CutPowerAt(n);
      const size_t done = Reopen().ok() ? RunFrom(0) : 0;
      store_.reset();
      restart_disk();
      ASSERT_OK(Reopen());
      CheckAndFinish(done);
    }
  }

  // Replaces the store with a backup of it, taken now to a disk that works.
  void BackUpAndRestore() {
    const TempDirectory backups;
    disk_.Spare(backups.path());
    ASSERT_OK(store_->Backup(backups / "backup"));
    StartAfresh();
    disk_.SetFreeBytes(std::nullopt);
    std::filesystem::rename(backups / "backup", options_.directory);
    ASSERT_OK(Reopen());
  }

  const EdgeBlock large_ = Rows(0, kManyRows);
  std::vector<Contents> after_steps_;
};

TEST_F(FaultTest, PowerCutAtEveryOperationLosesNothingAcknowledged) {
  StopAtEveryOperation([this] { disk_.DropUnsyncedData(); });
}

// What was not synced stays, torn writes included.
TEST_F(FaultTest, CrashAtEveryOperationLosesNothingAcknowledged) {
  StopAtEveryOperation([this] { disk_.Heal(); });
}

TEST_F(FaultTest, RecoversByItselfFromAFailureOfAnyOperation) {
  for (uint64_t n = Rehearse(); n > 0 && !HasFailure(); --n) {
    SCOPED_TRACE(n);
    StartAfresh();
    disk_.FailOperation(n);
    if (!Reopen().ok()) {
      ASSERT_OK(Reopen());
    }
    const size_t done = RunFrom(0);
    disk_.Heal();
    CheckAndFinish(done);
  }
}

TEST_F(FaultTest, ABackupHasAllThatWasAcknowledgedWheneverTheDiskBeganToFail) {
  for (uint64_t n = Rehearse(); n > 0 && !HasFailure(); --n) {
    SCOPED_TRACE(n);
    StartAfresh();
    disk_.CutPowerAt(n);
    if (!Reopen().ok()) continue;
    const size_t done = RunFrom(0);
    ASSERT_NO_FATAL_FAILURE(BackUpAndRestore());
    const Contents contents = Read();
    EXPECT_TRUE(contents == after_steps_[done] || contents == after_steps_.at(done + 1));
  }
}

TEST_F(FaultTest, AStoreThatOpenedOnAFullDiskCanBeBackedUp) {
  ASSERT_OK(Commit("g", {large_}));
  ASSERT_OK(Commit("g", {Rows(0, 10)}));
  disk_.SetFreeBytes(0);
  ASSERT_OK(Reopen());
  ASSERT_NO_FATAL_FAILURE(BackUpAndRestore());
  EXPECT_VALUE(ReadGraph("g"), (History{large_, Rows(0, 10)}));
}

TEST_F(FaultTest, GarbageThatCannotBeCollectedIsLogged) {
  ASSERT_OK(Commit("g", {large_}));
  ASSERT_OK_AND_ASSIGN(auto reader, graphs().Pin("g"));
  ASSERT_OK(graphs().Delete("g"));
  SetLogLevel(LogLevel::kWarning);
  testing::internal::CaptureStderr();
  disk_.CutPowerAt(1);
  reader.reset();
  while (store_->CheckWritable().ok()) absl::SleepFor(absl::Milliseconds(20));
  // One round of the collector's takes fewer operations, so it has been through another.
  const uint64_t later = disk_.operations() + 5;
  while (disk_.operations() < later) absl::SleepFor(absl::Milliseconds(20));
  store_.reset();
  SetLogLevel(LogLevel::kOff);
  EXPECT_NE(testing::internal::GetCapturedStderr().find("chore=collect_garbage"),
            std::string::npos);
}

TEST_F(FaultTest, BelowTheFloorOnlyNewDataIsRefused) {
  ASSERT_OK(Commit("g", {large_}, "id"));
  ASSERT_OK(Submit("g"));
  ASSERT_OK_AND_ASSIGN(const auto under_way, graphs().BeginCommit({"g"}));
  disk_.SetFreeBytes(options_.min_free_bytes - 1);

  EXPECT_CODE(store_->CheckWritable(), kResourceExhausted);
  EXPECT_CODE(under_way->Add(Rows(0, 200'000)), kResourceExhausted);
  EXPECT_CODE(Commit("g", {Rows(0, 1)}), kResourceExhausted);
  EXPECT_CODE(graphs().Create("h", {}), kResourceExhausted);
  EXPECT_CODE(Submit("g"), kResourceExhausted);
  EXPECT_CODE(Succeed(1, 5), kResourceExhausted);

  EXPECT_OK(Commit("g", {large_}, "id"));
  EXPECT_VALUE(ReadGraph("g"), History{large_});
  EXPECT_OK(jobs().Finish(1, "failed"));
  EXPECT_OK(graphs().Delete("g"));

  disk_.SetFreeBytes(std::nullopt);
  EXPECT_OK(store_->CheckWritable());
}

TEST_F(FaultTest, ServesReadsOnAFullDiskAndBecomesWritableUnprompted) {
  options_.min_free_bytes = 0;
  ASSERT_OK(Commit("g", {Rows(0, 10)}));
  disk_.SetFreeBytes(0);
  for (int start = 0; start < 2; ++start) {
    ASSERT_OK(Reopen());
    EXPECT_CODE(Commit("g", {Rows(20, 1)}), kResourceExhausted);
    EXPECT_CODE(store_->CheckWritable(), kResourceExhausted);
    EXPECT_VALUE(ReadGraph("g"), History{Rows(0, 10)});
  }
  disk_.SetFreeBytes(std::nullopt);
  while (!store_->CheckWritable().ok()) absl::SleepFor(absl::Milliseconds(20));
  EXPECT_OK(Commit("g", {Rows(20, 1)}));
}

}  // namespace
}  // namespace ccf
