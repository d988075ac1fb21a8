#include <google/protobuf/util/time_util.h>

#include "server/jobs/job_state.h"
#include "tests/server/jobs/jobs_fixture.h"

namespace ccf {
namespace {

using sample::Labels;
using Ids = std::vector<std::string>;

class SchedulerTest : public JobsFixture {
 protected:
  void SetUp() override {
    JobsFixture::SetUp();
    Add("g", {{1, 2}, {2, 3}, {7, 8}});
  }

  Ids List(const Scheduler::ListQuery& query) {
    const std::vector<v1::Job> jobs = scheduler_->List(query).value();
    Ids ids;
    for (const v1::Job& job : jobs) {
      EXPECT_EQ(job.rounds_size(), 0);
      ids.push_back(job.id());
    }
    return ids;
  }

  void AddWeighted(int64_t source, int64_t target, double weight) {
    EdgeBlock block = sample::ToBlock(sample::Edges{{source, target}});
    block.weights = {weight};
    Commit("scored", block);
  }
};

TEST_F(SchedulerTest, AJobRunsAndDescribesItself) {
  const v1::Job job = RunJob("g", "options { algorithm: ALGORITHM_CCF }");
  EXPECT_EQ(LabelsOf(job), (Labels{{1, 1}, {2, 1}, {3, 1}, {7, 7}, {8, 7}}));
  EXPECT_EQ(job.id(), "job-1");
  EXPECT_EQ(job.revision(), 1);
  EXPECT_EQ(job.attempts(), 1);
  EXPECT_EQ(job.summary().node_count(), 5);
  EXPECT_EQ(job.summary().edge_count(), 3);
  EXPECT_EQ(job.summary().component_count(), 2);
  EXPECT_EQ(job.summary().largest_component_size(), 3);
  ASSERT_GE(job.rounds_size(), 2);
  EXPECT_EQ(job.rounds(0).pairs_in(), 3);
  EXPECT_EQ(job.rounds().rbegin()->new_pairs(), 0);
  EXPECT_GE(job.options().memory_bytes(), kMinJobMemory);
  EXPECT_GT(job.options().max_spill_bytes(), 0);
  EXPECT_EQ(job.options().max_rounds(), 10'000);
  EXPECT_FALSE(job.has_progress());
  EXPECT_TRUE(job.create_time() <= job.start_time() && job.start_time() <= job.end_time());
  EXPECT_EQ(budget_.Reserved(MemoryUse::kCompute), 0);
  EXPECT_TRUE(std::filesystem::is_empty(scratch()));

  Restart();
  EXPECT_EQ(scheduler_->Get(job.id())->DebugString(), job.DebugString());
}

TEST_F(SchedulerTest, BadOptionsAreRefusedByName) {
  const std::pair<std::string, std::string> cases[] = {{"algorithm: 99", "algorithm"},
                                                       {"memory_bytes: 1000", "at least 1MiB"},
                                                       {"memory_bytes: -1", "memory_bytes"},
                                                       {"memory_bytes: 1000000000", "--job-memory"},
                                                       {"max_rounds: 10001", "max_rounds"},
                                                       {"max_spill_bytes: -1", "max_spill_bytes"},
                                                       {"max_degree: -1", "max_degree"},
                                                       {"local_limit: -1", "local_limit"},
                                                       {"threshold: nan", "NaN"},
                                                       {"threshold: 0", "no weights"}};
  for (const auto& [option, words] : cases) {
    const absl::Status status = TrySubmit("g", "options { " + option + " }").status();
    EXPECT_TRUE(absl::IsInvalidArgument(status)) << option;
    EXPECT_NE(status.message().find(words), std::string::npos) << status;
  }
  EXPECT_EQ(List({}), Ids{});
}

TEST_F(SchedulerTest, UnknownAndMalformedNamesAreToldApart) {
  EXPECT_TRUE(absl::IsNotFound(TrySubmit("nowhere").status()));
  EXPECT_TRUE(absl::IsNotFound(scheduler_->Get("job-9").status()));
  EXPECT_TRUE(absl::IsNotFound(scheduler_->Cancel("job-9").status()));
  EXPECT_TRUE(absl::IsNotFound(scheduler_->DeleteJob("job-9")));
  for (const char* id : {"", "1", "job-", "job--1", "job-1 ", "job-99999999999999999999"}) {
    EXPECT_TRUE(absl::IsInvalidArgument(scheduler_->Get(id).status())) << id;
  }
}

TEST_F(SchedulerTest, HigherPrioritiesRunFirstAndEqualOnesInOrder) {
  options_.max_running_jobs = 1;
  Restart();
  MemoryBudget::Reservation hold = HoldAllMemory();
  const Ids ids = {Submit("g", "priority: -1"), Submit("g"), Submit("g", "priority: 5"),
                   Submit("g")};
  hold = {};
  EXPECT_LE(AwaitEnd(ids[2]).end_time(), AwaitEnd(ids[1]).start_time());
  EXPECT_LE(AwaitEnd(ids[1]).end_time(), AwaitEnd(ids[3]).start_time());
  EXPECT_LE(AwaitEnd(ids[3]).end_time(), AwaitEnd(ids[0]).start_time());
}

TEST_F(SchedulerTest, ASmallJobRunsBesideALongOne) {
  const std::string long_job = StartLongJob();
  EXPECT_EQ(RunJob("g").state(), v1::JOB_STATE_SUCCEEDED);
  EXPECT_EQ(scheduler_->Get(long_job)->state(), v1::JOB_STATE_RUNNING);
  EXPECT_EQ(scheduler_->Get(long_job)->progress().phase(), v1::JOB_PHASE_ROUNDS);
}

TEST_F(SchedulerTest, AJobReadsTheRevisionThatItWasSubmittedOn) {
  MemoryBudget::Reservation hold = HoldAllMemory();
  const std::string job = Submit("g");
  Add("g", {{3, 7}});
  hold = {};
  EXPECT_EQ(AwaitEnd(job).summary().component_count(), 2);
}

TEST_F(SchedulerTest, AFullQueueRefusesNewJobsButAnswersRetries) {
  options_.max_queued_jobs = 2;
  Restart();
  const MemoryBudget::Reservation hold = HoldAllMemory();
  const std::string first = Submit("g", "request_id: 'a'");
  Submit("g");
  EXPECT_TRUE(absl::IsResourceExhausted(TrySubmit("g").status()));
  EXPECT_EQ(Submit("g", "request_id: 'a'"), first);
  EXPECT_EQ(scheduler_->Cancel(first)->state(), v1::JOB_STATE_CANCELLED);
  EXPECT_OK(TrySubmit("g"));
}

TEST_F(SchedulerTest, ARunningJobCanBeCancelledAndLeavesNothing) {
  const std::string id = StartLongJob();
  ASSERT_OK(scheduler_->Cancel(id));
  const v1::Job job = AwaitEnd(id);
  EXPECT_EQ(job.state(), v1::JOB_STATE_CANCELLED);
  EXPECT_GE(job.rounds_size(), 3);
  EXPECT_EQ(store_->graphs().Get("long")->latest_result_job, 0);
  EXPECT_TRUE(std::filesystem::is_empty(scratch()));
}

TEST_F(SchedulerTest, CancellingAJobThatHasEndedChangesNothing) {
  EXPECT_EQ(scheduler_->Cancel(RunJob("g").id())->state(), v1::JOB_STATE_SUCCEEDED);
}

TEST_F(SchedulerTest, AJobAtItsRoundLimitFailsWithoutAResult) {
  Add("chain", sample::Chain(100));
  const v1::Job job = RunJob("chain", "options { algorithm: ALGORITHM_CCF max_rounds: 2 }");
  EXPECT_EQ(job.state(), v1::JOB_STATE_FAILED);
  EXPECT_EQ(job.error().code(), static_cast<int>(absl::StatusCode::kResourceExhausted));
  EXPECT_EQ(job.rounds_size(), 2);
  EXPECT_FALSE(job.has_summary());
}

TEST_F(SchedulerTest, NeitherAJobNorItsGraphCanBeDeletedUntilItEnds) {
  MemoryBudget::Reservation hold = HoldAllMemory();
  const std::string job = Submit("g");
  EXPECT_TRUE(absl::IsFailedPrecondition(scheduler_->DeleteJob(job)));
  EXPECT_TRUE(absl::IsFailedPrecondition(scheduler_->DeleteGraph("g")));
  hold = {};
  AwaitEnd(job);
  EXPECT_OK(scheduler_->DeleteGraph("g"));
  EXPECT_TRUE(absl::IsNotFound(scheduler_->Get(job).status()));
}

TEST_F(SchedulerTest, ListsAreNewestFirstAndFiltered) {
  Add("h", {{1, 2}});
  RunJob("g");
  RunJob("h");
  const MemoryBudget::Reservation hold = HoldAllMemory();
  Submit("g");
  EXPECT_EQ(List({}), (Ids{"job-3", "job-2", "job-1"}));
  EXPECT_EQ(List({.graph = "g"}), (Ids{"job-3", "job-1"}));
  EXPECT_EQ(List({.state = v1::JOB_STATE_QUEUED}), Ids{"job-3"});
  EXPECT_EQ(List({.before_job = "job-3", .limit = 1}), Ids{"job-2"});
  EXPECT_EQ(List({.visible = [](std::string_view graph) { return graph == "h"; }}), Ids{"job-2"});
}

TEST_F(SchedulerTest, AWatchEndsWithItsCallerOrTheServer) {
  const MemoryBudget::Reservation hold = HoldAllMemory();
  const std::string job = Submit("g");
  const auto ignore = [](const v1::Job&) { return absl::OkStatus(); };
  EXPECT_TRUE(absl::IsCancelled(scheduler_->Watch(
      job, [] { return true; }, ignore)));
  scheduler_->Stop();
  EXPECT_TRUE(absl::IsUnavailable(scheduler_->Watch(job, {}, ignore)));
  EXPECT_TRUE(absl::IsUnavailable(TrySubmit("g").status()));
}

TEST_F(SchedulerTest, AfterAdditionsAutoStartsFromTheLastResult) {
  const v1::Job first = RunJob("g");
  EXPECT_EQ(first.base_job(), "");
  Add("g", {{3, 7}, {0, 9}});
  const v1::Job second = RunJob("g");
  EXPECT_EQ(second.base_job(), first.id());
  const v1::Job full = RunJob("g", "options { full: true }");
  EXPECT_EQ(full.base_job(), "");
  EXPECT_EQ(LabelsOf(second), LabelsOf(full));
  EXPECT_EQ(second.summary().edge_count(), 5);
}

TEST_F(SchedulerTest, HubLimitsAndOtherAlgorithmsComputeInFullButASmallRemovalDoesNot) {
  RunJob("g");
  const v1::Job exact = RunJob("g", "options { algorithm: ALGORITHM_CCF }");
  EXPECT_EQ(exact.base_job(), "");
  Commit("g", sample::ToBlock(sample::Edges{{2, 3}}, BlockKind::kRemoveEdges));
  EXPECT_EQ(RunJob("g", "options { max_degree: 5 }").base_job(), "");
  const v1::Job job = RunJob("g");
  EXPECT_EQ(job.base_job(), exact.id());
  EXPECT_EQ(job.summary().component_count(), 3);
}

TEST_F(SchedulerTest, OnlyAResultWithTheSameThresholdIsABase) {
  AddWeighted(1, 2, -1);
  const v1::Job at_zero = RunJob("scored", "options { threshold: 0 }");
  EXPECT_EQ(RunJob("scored").base_job(), "");
  AddWeighted(2, 3, 0);
  const v1::Job job = RunJob("scored", "options { threshold: 0 }");
  EXPECT_EQ(job.base_job(), at_zero.id());
  EXPECT_EQ(LabelsOf(job), (Labels{{1, 1}, {2, 2}, {3, 2}}));
}

TEST(JobStateTest, AFinalStateIsNeverLeft) {
  for (const auto last : {v1::JOB_STATE_SUCCEEDED, v1::JOB_STATE_FAILED, v1::JOB_STATE_CANCELLED}) {
    v1::Job job;
    for (const auto state : {v1::JOB_STATE_QUEUED, v1::JOB_STATE_RUNNING, last}) {
      ASSERT_OK(Transition(state, &job));
    }
    for (int next = v1::JobState_MIN; next <= v1::JobState_MAX; ++next) {
      EXPECT_TRUE(absl::IsInternal(Transition(static_cast<v1::JobState>(next), &job)));
    }
  }
}

}  // namespace
}  // namespace ccf
