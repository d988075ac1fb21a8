#include "storage/graphs/purges.h"

#include <gtest/gtest.h>

namespace ccf::storage {
namespace {

// The revision up to which the first purge reaches, with one erasure in each `step`.
uint64_t ReachOfFirstPurge(absl::Duration step, absl::Duration within, uint64_t erasures) {
  GraphRecord graph;
  for (graph.head.number = 1; graph.head.number <= erasures; ++graph.head.number)
    SchedulePurge(absl::UnixEpoch() + step * graph.head.number, within, graph);
  return graph.next_purge.revision;
}

TEST(PurgesTest, APurgeServesTheErasuresThatHaveHadHalfTheirTime) {
  EXPECT_EQ(ReachOfFirstPurge(absl::Hours(1), absl::Hours(20), 18), 9);
}

TEST(PurgesTest, ErasuresShareAPurgeEvenIfThatTakesMostOfTheirTime) {
  EXPECT_EQ(ReachOfFirstPurge(absl::Milliseconds(1), absl::Milliseconds(1500), 50), 50);
}

}  // namespace
}  // namespace ccf::storage
