// Graphs whose edges have times.

#include <string>

#include "absl/strings/str_cat.h"
#include "gmock/gmock.h"
#include "tests/e2e/daemon_fixture.h"
#include "tests/e2e/output.h"

namespace ccf {
namespace {

using testing::HasSubstr;

class TimeTest : public DaemonFixture, public testing::WithParamInterface<bool> {
 protected:
  void Configure(Strings flags) {
    flags.insert(flags.begin(), {"configure", "g", "--ids", "text", "--times"});
    if (GetParam()) flags.push_back("--live");
    Out(flags);
  }
  void Load(const std::string& rows) {
    Out({"load", "g", "-", "--time", "at", "--update"}, "a,b,at\n" + rows);
  }
  std::string Labels() {
    if (!GetParam()) Out({"submit", "g", "--wait"});
    return Out({"export", "g"});
  }
};

TEST_P(TimeTest, ASharedDeviceFollowsItsLatestLogin) {
  Configure({"--at-most", "user=1"});
  Load("user:1,web:a,2020-01-01T10:00:00+01:00\nuser:2,web:a,1577869201000\n");
  EXPECT_EQ(Labels(), "user:1\tuser:1\nuser:2\tuser:2\nweb:a\tuser:2\n");
  EXPECT_EQ(Out({"explain", "g", "user:2", "web:a"}),
            "user:2\tweb:a\t2020-01-01T09:00:01Z\tweakest\n");
  EXPECT_THAT(Out({"set-aside", "g"}), HasSubstr("\t2020-01-01T09:00:00Z\t"));
  Out({"load", "g", "-", "--update"}, "user:1 web:a\n");  // It has the time of its commit.
  EXPECT_EQ(Labels(), "user:1\tuser:1\nuser:2\tuser:2\nweb:a\tuser:1\n");
  EXPECT_TRUE(Failed(daemon_.Ccf({"load", "g", "-", "--time", "3"}, "a b 2020-01-01\nc d soon\n"),
                     1, "soon"));
}

TEST_P(TimeTest, AThresholdIsATime) {
  Configure({"--threshold", "2020-06-01"});
  Load("a,b,2020-05-31T23:59:59Z\nc,d,2020-06-01\n");
  EXPECT_EQ(Labels(), "a\ta\nb\tb\nc\tc\nd\tc\n");
}

TEST_P(TimeTest, OldEdgesExpireWithTheIdsThatTheyLeaveAlone) {
  Configure({});
  std::string rows =
      "user:1,cookie:kept,2020-01-01\nuser:2,cookie:kept,\nuser:1,mail:m,2020-01-01\n";
  for (int i = 0; i < 3000; ++i) absl::StrAppend(&rows, "user:3,cookie:", i, ",2020-01-01\n");
  Load(rows);
  Load("user:2,cookie:7,2020-01-01\n");
  Out({"load", "g", "-"}, "user:2 cookie:7\n");  // Its latest copy counts.
  Out({"load", "g", "--nodes", "-"}, "cookie:never-linked\n");
  Out({"configure", "g", "--amend", "--expire", "cookie=90d"});
  const std::string expected =
      "cookie:7\tcookie:7\ncookie:kept\tcookie:7\ncookie:never-linked\tcookie:never-linked\n"
      "mail:m\tmail:m\nuser:1\tmail:m\nuser:2\tcookie:7\nuser:3\tuser:3\n";
  EXPECT_TRUE(Eventually([&] { return Labels() == expected; })) << Labels().substr(0, 500);
}

TEST_P(TimeTest, OnlyAGraphWithTimesCanExpire) {
  Out({"load", "scores", "-", "--weight", "3"}, "a:1 b:1 0.5\n");
  EXPECT_TRUE(Failed(daemon_.Ccf({"configure", "scores", "--expire", "a=1d"}), 1, "time"));
  EXPECT_TRUE(
      Failed(daemon_.Ccf({"load", "scores", "-", "--time", "3"}, "a b 5\n"), 1, "--weight"));
}

INSTANTIATE_TEST_SUITE_P(LiveOrNot, TimeTest, testing::Bool());

}  // namespace

}  // namespace ccf
