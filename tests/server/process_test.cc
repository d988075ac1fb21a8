#include "server/process.h"

#include <filesystem>
#include <fstream>

#include "server/memory_plan.h"
#include "server/rpc/call.h"
#include "tests/testing.h"

namespace ccf {
namespace {

class CgroupTest : public testing::Test {
 protected:
  void Write(const std::string& name, const std::string& text) const {
    const std::filesystem::path path = root_ / name;
    std::filesystem::create_directories(path.parent_path());
    std::ofstream(path) << text << '\n';
  }

  TempDirectory root_;
};

TEST_F(CgroupTest, FollowsTheTightestLimitOfVersion2) {
  Write("proc/self/cgroup", "0::/outer/inner");
  Write("sys/fs/cgroup/outer/memory.max", std::to_string(256 * kMiB));
  Write("sys/fs/cgroup/outer/cpu.max", "max 100000");
  Write("sys/fs/cgroup/outer/inner/memory.max", "max");
  Write("sys/fs/cgroup/outer/inner/cpu.max", "50000 100000");
  EXPECT_EQ(DefaultMemory(root_.path()), 192 * kMiB);
  EXPECT_EQ(DefaultThreads(root_.path()), 1);
}

TEST_F(CgroupTest, StaysBelowTheSizeAtWhichItWouldBeThrottled) {
  Write("proc/self/cgroup", "0::/");
  Write("sys/fs/cgroup/memory.max", std::to_string(800 * kMiB));
  Write("sys/fs/cgroup/memory.high", std::to_string(400 * kMiB));
  EXPECT_EQ(DefaultMemory(root_.path()), 300 * kMiB);
}

TEST_F(CgroupTest, FollowsAContainerOfVersion1) {
  Write("proc/self/cgroup", "4:memory:/docker/1f\n3:cpu,cpuacct:/docker/1f");
  Write("sys/fs/cgroup/memory/memory.limit_in_bytes", std::to_string(400 * kMiB));
  Write("sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us", "100000");
  Write("sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us", "100000");
  EXPECT_EQ(DefaultMemory(root_.path()), 300 * kMiB);
  EXPECT_EQ(DefaultThreads(root_.path()), 1);
}

TEST_F(CgroupTest, NoLimitIsLikeNoCgroup) {
  const std::pair without(DefaultMemory(root_.path()), DefaultThreads(root_.path()));
  Write("proc/self/cgroup", "4:memory:/\n3:cpu:/");
  Write("sys/fs/cgroup/memory/memory.limit_in_bytes", "9223372036854771712");
  Write("sys/fs/cgroup/cpu/cpu.cfs_quota_us", "-1");
  Write("sys/fs/cgroup/cpu/cpu.cfs_period_us", "100000");
  EXPECT_EQ(std::pair(DefaultMemory(root_.path()), DefaultThreads(root_.path())), without);
}

TEST(MemoryPlanTest, CallsNeverNeedWhatJobsMayTake) {
  for (uint64_t memory = kMinServerMemory; memory <= 1024 * kGiB; memory *= 2) {
    ASSERT_OK_AND_ASSIGN(const MemoryPlan plan, PlanMemory({.memory_bytes = memory}));
    EXPECT_GE(plan.budget.request_bytes, kMaxCallMemory);
    EXPECT_GE(plan.budget.stream_bytes, kMaxMessageBytes + plan.stall_allowance_bytes);
    EXPECT_GE(MemoryBudget(plan.budget).Capacity(MemoryUse::kCompute), memory / 3);
  }
}

TEST(MemoryPlanTest, RefusesWhatCannotFit) {
  EXPECT_TRUE(absl::IsInvalidArgument(PlanMemory({.memory_bytes = kMinServerMemory - 1}).status()));
  EXPECT_TRUE(absl::IsInvalidArgument(
      PlanMemory({.memory_bytes = kMinServerMemory, .limits = {.max_streams = 5000}}).status()));
}

}  // namespace
}  // namespace ccf
