#include <set>

#include "engine/components.h"
#include "engine/union_find/range_queue.h"
#include "tests/engine/faulty_file_system.h"
#include "tests/engine/graphs.h"

namespace ccf {
namespace {

class SpillTest : public testing::Test {
 protected:
  SpillTest() { graph_.AddEdges(edges_); }

  absl::Status Run(const TestResources& resources) {
    TestResult result(IdType::kText);
    const auto summary = FindComponents(graph_, {}, resources, {}, &result);
    if (summary.ok()) result.Expect(labels_, *summary);
    EXPECT_TRUE(resources.ScratchIsEmpty());
    return summary.status();
  }

  const std::vector<Edge> edges_ = MakeEdges(Shape::kSparse, Naming::kLongText, 1500, 1);
  const LabelMap labels_ = SearchLabels(edges_);
  TestGraph graph_{IdType::kText};
};

TEST_F(SpillTest, NoSpoiledWriteGivesWrongLabels) {
  using enum FaultyFileSystem::Fault;
  for (const auto fault : {kFail, kFlip, kDrop}) {
    int noticed = 0;
    for (int write = 0;; ++write) {
      FaultyFileSystem file_system(fault, write);
      TestResources resources(kMiB);
      resources.file_system = &file_system;
      const absl::Status status = Run(resources);
      if (!file_system.triggered()) break;
      if (status.ok()) continue;  // The page was never read.
      ++noticed;
      EXPECT_TRUE(fault == kFail ? absl::IsResourceExhausted(status) : absl::IsDataLoss(status))
          << status;
    }
    EXPECT_GT(noticed, 20);
  }
}

TEST_F(SpillTest, QuotaStopsTheJob) {
  TestResources resources(kMiB);
  resources.max_spill_bytes = 64 * kKiB;
  const absl::Status status = Run(resources);
  EXPECT_TRUE(absl::IsResourceExhausted(status));
  EXPECT_NE(status.message().find("--max-spill"), std::string::npos);
}

TEST_F(SpillTest, FreeSpaceFloorStopsTheJob) {
  TestResources resources(kMiB);
  resources.min_free_bytes = UINT64_MAX / 2;
  EXPECT_TRUE(absl::IsResourceExhausted(Run(resources)));
}

TEST(RangeQueueTest, RangesThatShareTapesComeOutApartInEitherOrder) {
  constexpr uint32_t kRanges = 100;
  for (const bool ascending : {true, false}) {
    const TestResources resources(kMiB, 1);
    Workspace workspace(resources, 0);
    RangeQueue queue(&workspace, kRanges, 4, 12 * workspace.page_bytes());
    for (uint32_t i = 0; i < 16 * kRanges; ++i) queue.Push(0, {i * 7 % (16 * kRanges), 0});
    for (uint32_t i = 0; i < kRanges; ++i) {
      const uint32_t range = ascending ? i : kRanges - 1 - i;
      std::multiset<uint32_t> found;
      ASSERT_OK(queue.Drain(range, [&](int /*thread*/, std::span<const Pair> pairs) {
        for (const Pair pair : pairs) found.insert(pair.first >> 4);
      }));
      EXPECT_EQ(found.size(), 16);
      EXPECT_EQ(found.count(range), 16);
    }
    EXPECT_LE(workspace.peak_memory(), 13 * workspace.page_bytes());
  }
}

}  // namespace
}  // namespace ccf
