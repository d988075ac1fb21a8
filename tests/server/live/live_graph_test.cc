#include "server/live/live_graph.h"

#include <list>

#include "absl/time/clock.h"
#include "tests/testing.h"

namespace ccf {
namespace {

TEST(LiveGraphTest, CallsBeyondTheLimitAreRefusedWithoutWaiting) {
  LiveContext context;
  LiveGraph graph({.name = "g"}, &context);
  const Deadline passed{.time = absl::Now()};
  std::list<LiveGraph::Wait> waits;
  while (absl::IsDeadlineExceeded(waits.emplace_back(&graph, &passed).ForProgress(1)))
    ASSERT_LT(waits.size(), 100);

  const Deadline never;
  EXPECT_TRUE(absl::IsUnavailable(LiveGraph::Wait(&graph, &never).ForProgress(1)));
  waits.clear();
  EXPECT_TRUE(absl::IsDeadlineExceeded(LiveGraph::Wait(&graph, &passed).ForProgress(1)));
}

}  // namespace

}  // namespace ccf
