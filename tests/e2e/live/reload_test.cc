// Loading rows that a graph has had before.

#include <string>

#include "absl/strings/str_cat.h"
#include "gmock/gmock.h"
#include "tests/e2e/daemon_fixture.h"
#include "tests/e2e/output.h"

namespace ccf {
namespace {

using testing::HasSubstr;

class ReloadTest : public DaemonFixture, public testing::WithParamInterface<bool> {
 protected:
  void SetUp() override {
    DaemonFixture::SetUp();
    Out({"configure", "g", "--ids", "text", "--threshold", "0.5", "--label", "oldest",
         GetParam() ? "--live" : "--full"});
  }

  std::string Load(const std::string& rows, const std::string& flag = "--no-header") {
    return Out({"load", "g", "-", "--weight", "3", flag}, rows);
  }
  std::string Labels() {
    if (!GetParam()) Out({"submit", "g", "--wait"});
    return Out({"export", "g"});
  }
};

TEST_P(ReloadTest, AnUpdateLowersAScoreAndKeepsTheOtherEdges) {
  Load("x y 0.9\ny z 0.9\n");
  Load("y x 0.1\nx y 0.2\n", "--update");
  EXPECT_EQ(Labels(), "x\tx\ny\ty\nz\ty\n");
  EXPECT_EQ(Out({"edges", "g"}), "x\ty\t0.1\nx\ty\t0.2\ny\tz\t0.9\n");
}

TEST_P(ReloadTest, AReplacementKeepsAgesAndVerdictsAndFeedsOnlyTheNetChange) {
  Load("x y 0.9\np q 0.9\nm n 0.9\n");
  Load("a x 0.9\n");
  Out({"load", "g", "--apart", "-"}, "p b\n");
  Out({"load", "g", "--together", "-"}, "y c\n");
  Load("a x 0.9\nx y 0.8\np q 0.9\nq b 0.7\nc c 1\n", "--replace");
  EXPECT_EQ(Labels(), "a\tx\nb\tb\nc\tx\np\tp\nq\tp\nx\tx\ny\tx\n");
  EXPECT_EQ(JsonAt(Out({"graphs", "--json"}), "/graphs/0/revision"), "5");
  if (GetParam()) {
    EXPECT_EQ(Out({"changes", "g", "--from", "4"}),
              "5\tappeared\t\tb\t1\n5\tgrew\t\tx\t1\n5\tvanished\tm\t\t2\n");
  }
  EXPECT_TRUE(Failed(daemon_.Ccf({"load", "g", "-", "--weight", "3", "--replace"}), 1, "empty"));
}

TEST_P(ReloadTest, TheSameRowsDoNotGrowTheGraph) {
  const auto edges = [&] { return JsonAt(Out({"graphs", "--json"}), "/graphs/0/edges"); };
  for (int day = 0; day < 3; ++day) Load("x y 0.9\ny z 0.9\n", "--replace");
  EXPECT_EQ(edges(), "2");
  for (int day = 0; day < 5; ++day) Load(absl::StrCat("x y 0.", day, "\n"), "--update");
  Out({"compact", "g"});
  EXPECT_EQ(edges(), "2");
}

TEST_P(ReloadTest, RequestIdsAreForgottenAfterTheirRetention) {
  const auto replayed = [&] {
    const Strings load = {"load", "g", "-", "--weight", "3", "--request-id", "r", "--json"};
    return JsonAt(Out(load, "x y 1\n"), "/replayed") == "true";
  };
  EXPECT_THAT(Out({"configure", "g", "--amend", "--request-retention", "1h"}),
              HasSubstr("--request-retention 1h"));
  EXPECT_FALSE(replayed());
  EXPECT_TRUE(replayed());
  Out({"configure", "g", "--amend", "--request-retention", "1s"});
  EXPECT_TRUE(Eventually([&] { return !replayed(); }));
}

INSTANTIATE_TEST_SUITE_P(LiveOrNot, ReloadTest, testing::Bool());

}  // namespace

}  // namespace ccf
