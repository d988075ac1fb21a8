#include <gmock/gmock.h>
#include <sys/resource.h>

#include "tests/e2e/daemon.h"
#include "tests/e2e/network.h"

namespace ccf {
namespace {

constexpr char kRefused[] = "ccf_connections_refused_total";

bool AnswersAgain(const Daemon& daemon) {
  return Eventually([&] { return daemon.Metric("ccf_connections_open") == 0; }) &&
         daemon.Ccf({"load", "g", "-"}, "1 2\n").status == 0;
}

TEST(ConnectionsTest, ThoseBeyondTheLimitAreClosedAndCounted) {
  Daemon daemon({"--max-connections", "20"});
  ASSERT_OK(daemon.Start());
  {
    const IdleConnections flood(daemon.address(), 50);
    EXPECT_TRUE(Eventually([&] { return flood.CountOpen() == 20; }));
    EXPECT_TRUE(Eventually([&] { return daemon.Metric(kRefused) == 30; }));
    EXPECT_EQ(daemon.Metric("ccf_connections_open"), 20);
    EXPECT_EQ(daemon.Metric("ccf_connections_limit"), 20);
  }
  EXPECT_TRUE(AnswersAgain(daemon));
  EXPECT_THAT(daemon.log(), testing::ContainsRegex("connections_refused.*--max-connections"));
}

TEST(ConnectionsTest, AFloodLeavesDescriptorsForTheStore) {
  Daemon daemon;
  ASSERT_OK(daemon.Start({"bash", "-c", "ulimit -n 256 && exec \"$@\"", "bash"}));
  Process load({"ccf", "load", "g", "-"}, daemon.environment());
  const auto write_edges = [&] {
    for (int node = 0; node < 200'000; ++node) load.Write(std::to_string(node) + " 0\n");
  };
  write_edges();
  ASSERT_TRUE(Eventually([&] { return daemon.Metric("ccf_connections_open") == 1; }));
  {
    const IdleConnections flood(daemon.address(), 260);
    ASSERT_TRUE(Eventually([&] { return flood.CountOpen() == 63; }));
    write_edges();
    const Finished finished = load.Wait();
    EXPECT_EQ(finished.status, 0) << finished;
  }
  EXPECT_TRUE(AnswersAgain(daemon));
}

TEST(ConnectionsTest, ThePortAcceptsAgainAfterDescriptorsRanOut) {
  Daemon daemon;
  ASSERT_OK(daemon.Start());
  const rlimit few = {64, 64};
  ASSERT_EQ(prlimit(daemon.pid(), RLIMIT_NOFILE, &few, nullptr), 0);
  {
    const IdleConnections flood(daemon.address(), 100);
    ASSERT_TRUE(
        Eventually([&] { return daemon.log().find("Too many open files") != std::string::npos; }));
  }
  EXPECT_TRUE(AnswersAgain(daemon));
  EXPECT_GT(daemon.Metric(kRefused), 0);
}

}  // namespace
}  // namespace ccf
