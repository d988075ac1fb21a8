// What becomes of jobs when the server stops or dies, and when disks fail.

#include <google/protobuf/util/time_util.h>

#include <bit>

#include "proto/wire/names.h"
#include "server/jobs/job_state.h"
#include "tests/server/jobs/jobs_fixture.h"

namespace ccf {
namespace {

constexpr char kSpillingJob[] = "options { algorithm: ALGORITHM_CCF memory_bytes: 1048576 }";

absl::StatusCode ErrorCode(const v1::Job& job) {
  return static_cast<absl::StatusCode>(job.error().code());
}

class RecoveryTest : public JobsFixture {
 protected:
  void SetUp() override {
    JobsFixture::SetUp();
    Add("g", edges_);
  }

  // Leaves a queued job in the store as the n-th crash in a row under it does.
  void RecordCrashes(const std::string& job, int n) {
    const uint64_t id = *ParseJobId(job);
    ASSERT_OK_AND_ASSIGN(SavedJob saved, LoadJob(store_->jobs(), id));
    ASSERT_OK(Transition(v1::JOB_STATE_RUNNING, &saved.job));
    saved.crashes = n - 1;
    ASSERT_OK(store_->jobs().Update(id, EncodeJob(saved)));
  }

  const sample::Edges edges_ = sample::RandomEdges(1, 100'000, 50'000);
};

TEST_F(RecoveryTest, QueuedJobsStayQueued) {
  MemoryBudget::Reservation hold = HoldAllMemory();
  const std::string job = Submit("g", "request_id: 'once'");
  Restart();
  EXPECT_EQ(scheduler_->Get(job)->state(), v1::JOB_STATE_QUEUED);
  EXPECT_EQ(Submit("g", "request_id: 'once'"), job);
  hold = {};
  EXPECT_EQ(LabelsOf(AwaitEnd(job)), sample::RightLabels(edges_));
}

TEST_F(RecoveryTest, AnInterruptedJobResumesAndThatIsNoCrash) {
  options_.max_crashes = 1;
  const std::string id = StartLongJob();
  scheduler_->Stop();
  const v1::Job interrupted = *scheduler_->Get(id);
  EXPECT_EQ(interrupted.state(), v1::JOB_STATE_QUEUED);
  scratch_faults_.slow = false;
  Restart();

  const v1::Job job = AwaitEnd(id);
  EXPECT_EQ(LabelsOf(job), sample::RightLabels(sample::Chain(kLongJobNodes)));
  EXPECT_EQ(job.attempts(), 2);
  // A round that was run again would not take the same nanoseconds.
  EXPECT_EQ(job.rounds(1).DebugString(), interrupted.rounds(1).DebugString());
  EXPECT_EQ(job.rounds().rbegin()->round(), job.rounds_size());
}

TEST_F(RecoveryTest, WhatAJobWasGrantedIsNotItsDemandAfterARestart) {
  MemoryBudget::Reservation hold = HoldAllMemory();
  const std::string id = Submit("g");
  scheduler_->Stop();
  ASSERT_OK_AND_ASSIGN(SavedJob saved, LoadJob(store_->jobs(), *ParseJobId(id)));
  saved.job.mutable_options()->set_memory_bytes(pool_.MaxMemory());
  saved.job.mutable_options()->set_max_spill_bytes(1);
  ASSERT_OK(store_->jobs().Update(*ParseJobId(id), EncodeJob(saved)));
  hold = {};
  Restart();
  const v1::JobOptions granted = AwaitEnd(id).options();
  EXPECT_LT(granted.memory_bytes(), pool_.MaxMemory());
  EXPECT_GT(granted.max_spill_bytes(), 1);
}

TEST_F(RecoveryTest, ARetryMustAskForTheSameJob) {
  const std::string job = RunJob("g", "request_id: 'r'").id();
  Restart();
  EXPECT_EQ(Submit("g", "request_id: 'r' options { algorithm: ALGORITHM_AUTO }"), job);
  for (const std::string other : {kSpillingJob, "options { max_degree: 3 }", "priority: 1"}) {
    EXPECT_TRUE(absl::IsInvalidArgument(TrySubmit("g", "request_id: 'r' " + other).status()));
  }
}

TEST_F(RecoveryTest, AStartLeavesWhatIsNotItsOwnScratch) {
  for (const char* name : {"notes", "job-", "work-in-progress"}) ASSERT_OK(pool_.OpenScratch(name));
  Restart();
  EXPECT_EQ(std::distance(std::filesystem::directory_iterator(scratch()), {}), 3);
}

TEST_F(RecoveryTest, AJobThatKeepsKillingTheServerFails) {
  MemoryBudget::Reservation hold = HoldAllMemory();
  const std::string killer = Submit("g");
  const std::string unlucky = Submit("g");
  scheduler_->Stop();
  RecordCrashes(killer, options_.max_crashes);
  RecordCrashes(unlucky, options_.max_crashes - 1);
  hold = {};
  Restart();
  EXPECT_EQ(ErrorCode(AwaitEnd(killer)), absl::StatusCode::kAborted);
  EXPECT_EQ(AwaitEnd(unlucky).state(), v1::JOB_STATE_SUCCEEDED);
}

TEST_F(RecoveryTest, AJobOnItsLastTryRunsAlone) {
  MemoryBudget::Reservation hold = HoldAllMemory();
  const std::string before = Submit("g");
  const std::string suspect = Submit("g", kSpillingJob);
  const std::string after = Submit("g");
  scheduler_->Stop();
  RecordCrashes(suspect, options_.max_crashes - 1);
  hold = {};
  Restart();
  EXPECT_LE(AwaitEnd(before).end_time(), AwaitEnd(suspect).end_time());
  EXPECT_LE(AwaitEnd(suspect).end_time(), AwaitEnd(after).start_time());
}

TEST_F(RecoveryTest, OnlyTheScratchFilesOfUnfinishedJobsSurviveAStart) {
  const std::string ended = RunJob("g").id();
  const MemoryBudget::Reservation hold = HoldAllMemory();
  const std::string queued = Submit("g");
  for (const std::string& name : {ended, queued, std::string("work-1")}) {
    ASSERT_OK(pool_.OpenScratch(name));
  }
  Restart();
  const std::vector<std::filesystem::path> left(std::filesystem::directory_iterator(scratch()), {});
  EXPECT_EQ(left, std::vector<std::filesystem::path>{scratch() + "/" + queued});
}

TEST_F(RecoveryTest, ADamagedSpillFileIsRecomputed) {
  scratch_faults_.reads_to_damage = 1;
  EXPECT_EQ(LabelsOf(RunJob("g", kSpillingJob)), sample::RightLabels(edges_));
  EXPECT_LE(scratch_faults_.reads_to_damage, 0);
}

TEST_F(RecoveryTest, LastingDamageIsDataLoss) {
  scratch_faults_.reads_to_damage = INT32_MAX;
  EXPECT_EQ(ErrorCode(RunJob("g", kSpillingJob)), absl::StatusCode::kDataLoss);
  EXPECT_TRUE(std::filesystem::is_empty(scratch()));
}

TEST_F(RecoveryTest, AFullScratchDiskFailsOnlyThatJob) {
  scratch_faults_.full = true;
  EXPECT_EQ(ErrorCode(RunJob("g", kSpillingJob)), absl::StatusCode::kResourceExhausted);
  scratch_faults_.full = false;
  EXPECT_EQ(RunJob("g", kSpillingJob).state(), v1::JOB_STATE_SUCCEEDED);
}

TEST_F(RecoveryTest, AJobWaitsOutAStoreThatCannotWrite) {
  MemoryBudget::Reservation hold = HoldAllMemory();
  const std::string job = Submit("g");
  const uint64_t before = disk_.operations();
  disk_.CutPowerAt(1);
  hold = {};
  ASSERT_TRUE(Eventually([&] { return disk_.operations() > before; }));
  disk_.Heal();
  EXPECT_EQ(LabelsOf(AwaitEnd(job)), sample::RightLabels(edges_));
}

TEST_F(RecoveryTest, AJobThatIsStoredBehindTheSchedulersBackIsTakenUp) {
  SavedJob saved;
  saved.job.mutable_options()->set_max_rounds(10);
  ASSERT_OK(Transition(v1::JOB_STATE_QUEUED, &saved.job));
  ASSERT_OK_AND_ASSIGN(const CreatedJob created, store_->jobs().Create("g", "", EncodeJob(saved)));
  ASSERT_OK(scheduler_->TakeUpStoredJobs());
  EXPECT_EQ(AwaitEnd(FormatJobId(created.job.id)).state(), v1::JOB_STATE_SUCCEEDED);
}

TEST_F(RecoveryTest, ASlowJobOfManyRoundsIsSavedOnlyAsTheyDouble) {
  const std::string job = StartLongJob();
  const auto saved_rounds = [&] {
    return LoadJob(store_->jobs(), *ParseJobId(job))->job.rounds_size();
  };
  ASSERT_TRUE(Eventually([&] { return scheduler_->Get(job)->rounds_size() > 60; }));
  const int saved = saved_rounds();
  EXPECT_TRUE(saved >= 32 && std::has_single_bit<unsigned>(saved)) << saved;
}

}  // namespace
}  // namespace ccf
