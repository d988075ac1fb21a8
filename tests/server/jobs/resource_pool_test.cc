#include "server/jobs/resource_pool.h"

#include <pthread.h>
#include <sys/resource.h>

#include <fstream>

#include "absl/time/clock.h"
#include "engine/runtime/workspace.h"
#include "tests/testing.h"

namespace ccf {
namespace {

class ResourcePoolTest : public testing::Test {
 protected:
  // What a server with so many threads, and so much memory for computing, gives to a lone job.
  Resources Granted(int threads, uint64_t capacity, const ResourcePool::Demand& demand) {
    MemoryBudget budget({.total_bytes = capacity});
    ResourcePool pool({.scratch_directory = directory_.path(), .threads = threads}, &budget);
    const ResourcePool::Lease lease = pool.Acquire(demand, {}).value();
    EXPECT_LE(lease.resources.memory_bytes + MemoryOverhead(lease.resources.threads),
              lease.reservation.bytes());
    return lease.resources;
  }

  TempDirectory directory_;
  MemoryBudget budget_{{.total_bytes = 64 * kMiB}};
  ResourcePool pool_{{.scratch_directory = directory_.path()}, &budget_};
};

TEST_F(ResourcePoolTest, ThreadsGiveWayToDataWhenMemoryIsShort) {
  const Resources resources = Granted(64, 64 * kMiB, {.memory_bytes = kGiB});
  EXPECT_GE(resources.threads, 2);
  EXPECT_GT(resources.memory_bytes, 32 * kMiB);
}

TEST_F(ResourcePoolTest, WithRoomWorkGetsEveryThreadAndNoMoreMemoryThanItCanUse) {
  const Resources resources = Granted(64, 4 * kGiB, {.memory_bytes = 100 * kMiB});
  EXPECT_EQ(resources.threads, 64);
  EXPECT_EQ(resources.memory_bytes, 100 * kMiB);
}

TEST_F(ResourcePoolTest, AnExactDemandIsMetUpToTheLimit) {
  for (const uint64_t bytes : {kMinJobMemory, pool_.MaxMemory()}) {
    EXPECT_EQ(Granted(8, 64 * kMiB, {.memory_bytes = bytes, .exact = true}).memory_bytes, bytes);
  }
}

TEST_F(ResourcePoolTest, OnALargeServerAHugeJobLeavesRoomForASmallOne) {
  EXPECT_LT(Granted(2, 4 * kGiB, {.memory_bytes = UINT64_MAX}).memory_bytes, 4 * kGiB - 256 * kMiB);
}

TEST_F(ResourcePoolTest, WorkRunsAtLowPriorityAndIsCleanedUpAfter) {
  const int mine = getpriority(PRIO_PROCESS, 0);
  const absl::Status status = pool_.Run(kMiB, {}, [&](const Resources& resources) {
    EXPECT_EQ(getpriority(PRIO_PROCESS, 0), std::min(mine + 5, 19));
    std::ofstream(resources.scratch_directory + "/left") << "12345";
    EXPECT_EQ(pool_.ScratchBytes(), 5);
    return absl::DataLossError("passed on");
  });
  EXPECT_EQ(status, absl::DataLossError("passed on"));
  EXPECT_EQ(getpriority(PRIO_PROCESS, 0), mine);
  EXPECT_TRUE(std::filesystem::is_empty(directory_.path()));
  EXPECT_EQ(budget_.Reserved(MemoryUse::kCompute), 0);
}

TEST_F(ResourcePoolTest, SmallWorkPaysForOneThread) {
  MemoryBudget budget({.total_bytes = kGiB});
  ResourcePool pool({.scratch_directory = directory_.path(), .threads = 64}, &budget);
  EXPECT_OK(pool.Run(4 * kMiB, {}, [](const Resources& resources) {
    EXPECT_EQ(resources.threads, 1);
    return absl::OkStatus();
  }));
}

TEST_F(ResourcePoolTest, AThreadThatCannotStartFailsOnlyTheWork) {
  pthread_attr_t usual;
  pthread_attr_t impossible;
  ASSERT_EQ(pthread_getattr_default_np(&usual), 0);
  pthread_attr_init(&impossible);
  pthread_attr_setstacksize(&impossible, size_t{1} << 60);
  ASSERT_EQ(pthread_setattr_default_np(&impossible), 0);

  const auto nothing = [](const auto&) { return absl::OkStatus(); };
  EXPECT_TRUE(absl::IsResourceExhausted(pool_.Run(kMiB, {}, nothing)));
  Workspace workspace({.threads = 2, .scratch_directory = directory_.path()}, 0);
  EXPECT_TRUE(absl::IsResourceExhausted(workspace.RunOnAllThreads(nothing)));

  pthread_setattr_default_np(&usual);
  pthread_attr_destroy(&usual);
  pthread_attr_destroy(&impossible);
}

TEST_F(ResourcePoolTest, ACallerThatGoesAwayStopsItsWork) {
  const auto work = [](const Resources& resources) {
    while (!*resources.cancelled) absl::SleepFor(absl::Milliseconds(1));
    return absl::CancelledError();
  };
  EXPECT_TRUE(absl::IsCancelled(pool_.Run(
      kMiB, [] { return true; }, work)));
}

}  // namespace
}  // namespace ccf
