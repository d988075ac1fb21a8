#include "base/memory_budget.h"

#include <atomic>
#include <future>
#include <random>
#include <thread>
#include <vector>

#include "absl/time/clock.h"
#include "tests/testing.h"

namespace ccf {
namespace {

using enum MemoryUse;
using Reservation = MemoryBudget::Reservation;

class MemoryBudgetTest : public testing::Test {
 protected:
  // Fails rather than wait.
  absl::StatusOr<Reservation> Try(MemoryUse use, uint64_t bytes) {
    return budget_.Reserve(use, bytes, [] { return true; });
  }

  // Returns once the reservation is in line.
  std::future<absl::StatusOr<Reservation>> Queue(MemoryUse use, uint64_t bytes,
                                                 const CancelCheck& cancelled = {}) {
    const size_t before = budget_.Waiting();
    auto result = std::async(std::launch::async,
                             [=, this] { return budget_.Reserve(use, bytes, cancelled); });
    while (budget_.Waiting() == before) absl::SleepFor(absl::Milliseconds(1));
    return result;
  }

  MemoryBudget budget_{{.total_bytes = 130, .request_bytes = 10, .stream_bytes = 20}};
};

TEST_F(MemoryBudgetTest, AReservationHoldsItsBytesUntilItGoes) {
  ASSERT_OK_AND_ASSIGN(Reservation first, Try(kCompute, 60));
  Reservation second = std::move(first);
  EXPECT_EQ(second.bytes(), 60);
  EXPECT_EQ(budget_.Reserved(kCompute), 60);
  EXPECT_TRUE(absl::IsCancelled(Try(kCompute, 41).status()));
  second = {};
  EXPECT_EQ(budget_.Reserved(kCompute), 0);
  EXPECT_OK(Try(kCompute, 100));
}

TEST_F(MemoryBudgetTest, WhatCanNeverFitIsRefusedAtOnce) {
  EXPECT_TRUE(absl::IsResourceExhausted(budget_.Reserve(kCompute, 101).status()));
  EXPECT_TRUE(absl::IsResourceExhausted(budget_.Reserve(kStream, 71).status()));
}

TEST_F(MemoryBudgetTest, ARangeTakesWhatIsFree) {
  ASSERT_OK_AND_ASSIGN(const Reservation first, budget_.ReserveBetween(kCompute, 10, 30));
  ASSERT_OK_AND_ASSIGN(const Reservation second, budget_.ReserveBetween(kCompute, 10, 500));
  EXPECT_EQ(first.bytes(), 30);
  EXPECT_EQ(second.bytes(), 70);
}

TEST_F(MemoryBudgetTest, JobsNeverHoldUpRequestsOrStreams) {
  ASSERT_OK_AND_ASSIGN(Reservation running, Try(kCompute, 100));
  auto waiting = Queue(kCompute, 100);
  EXPECT_OK(Try(kRequest, 10));
  EXPECT_OK(Try(kStream, 20));
  running = {};
  EXPECT_OK(waiting.get());
}

TEST_F(MemoryBudgetTest, StalledStreamsNeverHoldUpJobsOrRequests) {
  ASSERT_OK_AND_ASSIGN(Reservation stalled, Try(kStream, budget_.Capacity(kStream)));
  auto waiting = Queue(kStream, 5);
  EXPECT_OK(Try(kCompute, 50));
  EXPECT_OK(Try(kRequest, 60));
  stalled = {};
  EXPECT_OK(waiting.get());
}

TEST_F(MemoryBudgetTest, SmallWorkDoesNotStarveLargeWork) {
  ASSERT_OK_AND_ASSIGN(Reservation upload, Try(kStream, 30));
  auto large = Queue(kCompute, 100);
  EXPECT_TRUE(absl::IsCancelled(Try(kCompute, 1).status()));
  EXPECT_TRUE(absl::IsCancelled(Try(kStream, 1).status()));
  upload = {};
  EXPECT_OK(large.get());
}

TEST_F(MemoryBudgetTest, SmallWorkPassesButLeavesTheWaiterItsShare) {
  ASSERT_OK_AND_ASSIGN(Reservation running, Try(kCompute, 45));
  auto large = Queue(kCompute, 70);
  const Reservation small = budget_.TryReserve(kCompute, 30);
  EXPECT_EQ(small.bytes(), 30);
  EXPECT_EQ(budget_.TryReserve(kCompute, 1).bytes(), 0);
  EXPECT_EQ(budget_.Waiting(kCompute), 1);
  running = {};
  EXPECT_OK(large.get());
}

TEST_F(MemoryBudgetTest, AWaiterIsNotPassedOnTheStrengthOfBytesThatWillStayHeld) {
  ASSERT_OK_AND_ASSIGN(Reservation set_aside, Try(kCompute, 30));
  set_aside.MarkLasting();
  ASSERT_OK_AND_ASSIGN(Reservation running, Try(kCompute, 30));
  auto large = Queue(kCompute, 50);
  EXPECT_EQ(budget_.TryReserve(kCompute, 21).bytes(), 0);
  const Reservation small = budget_.TryReserve(kCompute, 20);
  EXPECT_EQ(small.bytes(), 20);
  running = {};
  EXPECT_OK(large.get());
}

TEST_F(MemoryBudgetTest, ShrinkingLetsAWaiterIn) {
  ASSERT_OK_AND_ASSIGN(Reservation running, Try(kCompute, 100));
  auto waiting = Queue(kCompute, 60);
  running.ShrinkTo(40);
  EXPECT_OK(waiting.get());
  EXPECT_EQ(budget_.Reserved(kCompute), 40);
}

TEST(SmallRequestTest, HasAPartThatLargeOnesCannotTake) {
  MemoryBudget budget({.total_bytes = 14, .request_bytes = 10, .small_request_bytes = 4});
  const Reservation large = budget.TryReserve(kRequest, 10);
  EXPECT_EQ(budget.TryReserve(kRequest, 4).bytes(), 0);
  EXPECT_EQ(budget.TryReserve(kStream, 1).bytes(), 0);
  const Reservation small = budget.TryReserve(kRequest, 3);
  EXPECT_EQ(budget.Reserved(kRequest), 13);
  EXPECT_EQ(budget.TryReserve(kRequest, 2).bytes(), 0);
}

TEST_F(MemoryBudgetTest, AWaiterThatGivesUpLetsTheNextOneThrough) {
  ASSERT_OK_AND_ASSIGN(const Reservation running, Try(kCompute, 10));
  std::atomic<bool> give_up = false;
  auto large = Queue(kCompute, 100, [&] { return give_up.load(); });
  auto small = Queue(kCompute, 1);
  give_up = true;
  EXPECT_TRUE(absl::IsCancelled(large.get().status()));
  EXPECT_OK(small.get());
}

TEST_F(MemoryBudgetTest, ManyThreadsAllFinishAndNeverPassTheTotal) {
  std::atomic<uint64_t> held = 0;
  const auto work = [&](int seed) {
    std::mt19937 random(seed);
    for (int i = 0; i < 300; ++i) {
      const auto use = static_cast<MemoryUse>(random() % 3);
      const uint64_t least = 1 + random() % budget_.Capacity(use);
      ASSERT_OK_AND_ASSIGN(const Reservation mine, budget_.ReserveBetween(use, least, 2 * least));
      EXPECT_GE(mine.bytes(), least);
      EXPECT_LE(held += mine.bytes(), budget_.total_bytes());
      absl::SleepFor(absl::Microseconds(10));
      held -= mine.bytes();
    }
  };
  std::vector<std::jthread> threads(8);
  for (size_t i = 0; i < threads.size(); ++i) threads[i] = std::jthread(work, i);
}

}  // namespace
}  // namespace ccf
