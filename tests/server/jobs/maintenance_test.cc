#include "server/jobs/maintenance.h"

#include <gmock/gmock.h>

#include "base/log.h"
#include "tests/server/jobs/jobs_fixture.h"

namespace ccf {
namespace {

class MaintenanceTest : public JobsFixture {
 protected:
  std::unique_ptr<Maintenance> StartMaintenance(Maintenance::Options options = {}) {
    options.interval = absl::Milliseconds(5);
    return Maintenance::Start(options, store_.get(), scheduler_.get(), &pool_);
  }

  bool Exists(const std::string& job) { return scheduler_->Get(job).ok(); }
  GraphInfo Graph() { return store_->graphs().Get("g").value(); }
};

TEST_F(MaintenanceTest, OldJobsExpireButNeverTheLatestResultOrOneInTheQueue) {
  Add("g", sample::Chain(50));
  const std::string oldest = RunJob("g").id();
  const std::string latest = RunJob("g").id();
  const std::string failed = RunJob("g", "options { algorithm: ALGORITHM_CCF max_rounds: 1 }").id();
  const MemoryBudget::Reservation hold = HoldAllMemory();
  const std::string queued = Submit("g");

  const auto maintenance = StartMaintenance({.expiry = {.max_age = absl::ZeroDuration()}});
  ASSERT_TRUE(Eventually([&] { return !Exists(oldest); }));
  EXPECT_FALSE(Exists(failed));
  EXPECT_TRUE(Exists(latest));
  EXPECT_TRUE(Exists(queued));
}

TEST_F(MaintenanceTest, EachGraphKeepsItsNewestJobs) {
  Add("g", {{1, 2}});
  Add("h", {{1, 2}});
  const std::string jobs[] = {RunJob("g").id(), RunJob("h").id(), RunJob("g").id(),
                              RunJob("g").id(), RunJob("h").id()};
  const auto maintenance = StartMaintenance({.expiry = {.max_jobs_per_graph = 2}});
  ASSERT_TRUE(Eventually([&] { return !Exists(jobs[0]); }));
  EXPECT_EQ(scheduler_->List({})->size(), 4);
}

TEST_F(MaintenanceTest, TheNumberOfJobsHoldsWithoutARoundOfUpkeep) {
  options_.keep_jobs = 2;
  Restart();
  Add("g", {{1, 2}});
  for (size_t jobs = 1; jobs <= 5; ++jobs) {
    RunJob("g");
    EXPECT_EQ(scheduler_->List({})->size(), std::min<size_t>(jobs, 2));
  }
}

TEST_F(MaintenanceTest, AJobThatEndsAfterNewerOnesCanStillBeRead) {
  options_.keep_jobs = 1;
  options_.max_running_jobs = 1;
  Restart();
  Add("g", {{1, 2}});
  MemoryBudget::Reservation hold = HoldAllMemory();
  const std::string late = Submit("g", "priority: -1");
  Submit("g");
  hold = {};
  EXPECT_EQ(LabelsOf(AwaitEnd(late)), (sample::Labels{{1, 1}, {2, 1}}));
}

TEST_F(MaintenanceTest, ACompactionThatWaitsHoldsUpNeitherJobsNorExpiry) {
  Add("g", sample::Chain(300'000));
  Commit("g", sample::ToBlock(sample::Chain(50'000), BlockKind::kRemoveEdges));
  Add("small", {{1, 2}});
  // As a long job would, this leaves enough for a small job but not for the compaction.
  MemoryBudget::Reservation hold = budget_.TryReserve(MemoryUse::kCompute, 96 * kMiB);
  SetLogLevel(LogLevel::kInfo);
  testing::internal::CaptureStderr();
  const auto maintenance = StartMaintenance({.expiry = {.max_jobs_per_graph = 1}});
  ASSERT_TRUE(Eventually([&] { return budget_.Waiting() == 1; }));

  const std::string first = RunJob("small").id();
  RunJob("small");
  EXPECT_TRUE(Eventually([&] { return !Exists(first); }));
  absl::SleepFor(absl::Milliseconds(200));  // A shorter wait is not logged.
  EXPECT_GT(Graph().uncompacted_removals, 0);
  hold = {};
  EXPECT_TRUE(Eventually([&] { return Graph().uncompacted_removals == 0; }));
  SetLogLevel(LogLevel::kOff);
  EXPECT_THAT(testing::internal::GetCapturedStderr(),
              testing::HasSubstr("event=compaction_awaiting_memory graph=g"));
}

TEST_F(MaintenanceTest, ACompactionOnDemandKeepsTheGraphAndItsRevision) {
  Add("g", sample::Chain(4));
  Commit("g", sample::ToBlock(sample::Edges{{2, 1}}, BlockKind::kRemoveEdges));
  const auto maintenance = StartMaintenance();
  ASSERT_OK(maintenance->Compact("g", {}));
  EXPECT_EQ(Graph().revision, 2);
  EXPECT_EQ(Graph().edge_count, 2);
  EXPECT_EQ(LabelsOf(RunJob("g")), (sample::Labels{{0, 0}, {1, 0}, {2, 2}, {3, 2}}));
  EXPECT_TRUE(absl::IsNotFound(maintenance->Compact("nowhere", {})));
}

TEST_F(MaintenanceTest, ManyRemovalsAreCompactedUnasked) {
  Add("g", sample::Chain(3'000));
  Commit("g", sample::ToBlock(sample::Chain(2'000), BlockKind::kRemoveEdges));
  const auto maintenance = StartMaintenance();
  ASSERT_TRUE(Eventually([&] { return Graph().uncompacted_removals == 0; }));
  EXPECT_EQ(Graph().edge_count, 1'000);
}

TEST_F(MaintenanceTest, HealthFollowsTheDisk) {
  std::atomic<bool> writable = true;
  disk_.SetFreeBytes(kMiB);
  const auto maintenance =
      StartMaintenance({.on_health_change = [&](bool now) { writable = now; }});
  ASSERT_TRUE(Eventually([&] { return !writable; }));
  disk_.SetFreeBytes(std::nullopt);
  EXPECT_TRUE(Eventually([&] { return writable.load(); }));
}

}  // namespace
}  // namespace ccf
