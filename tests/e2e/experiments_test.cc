// ccf generate, compare and report.

#include <gmock/gmock.h>

#include <filesystem>
#include <map>

#include "absl/strings/str_cat.h"
#include "tests/e2e/daemon.h"
#include "tests/e2e/output.h"
#include "tests/e2e/process.h"
#include "tests/testing.h"

namespace ccf {
namespace {

using ::testing::AllOf;
using ::testing::ContainsRegex;
using ::testing::EndsWith;
using ::testing::HasSubstr;
using ::testing::Not;
using ::testing::StartsWith;

TEST(GenerateCommand, ChainsTakeTheRoundsOfFongAndMalhisStudy) {
  for (const auto& [nodes, rounds] :
       std::map<int, int>{{10, 6}, {50, 8}, {100, 9}, {200, 10}, {500, 12}}) {
    const Finished run = Shell(absl::StrCat("ccf generate chain --nodes ", nodes,
                                            " | ccf run - --ids text --algorithm ccf --json"));
    const std::string numbers = JsonAt(run.out, "/rounds/*/round");
    EXPECT_THAT(numbers, EndsWith(absl::StrCat(",", rounds))) << run;
  }
}

TEST(GenerateCommand, WritesFilesThatReadBackInEveryIdStyle) {
  const TempDirectory directory;
  const std::string path = directory / "edges.csv.gz";
  for (const char* style : {"dense", "sparse", "uuid"}) {
    ASSERT_EQ(Ccf({"generate", "clusters", "--nodes", "600", "--bridges", "2", "--id-style", style,
                   "-o", path})
                  .status,
              0);
    EXPECT_THAT(Ccf({"run", path}).out,
                AllOf(ContainsRegex("nodes +600\n"), ContainsRegex("edges +3,000\n"),
                      ContainsRegex("components +4\n")));
  }
}

TEST(GenerateCommand, EndsQuietlyWhenItsReaderHasGone) {
  const Finished head = Shell("ccf generate star --nodes 4000000000 | head -n 1");
  EXPECT_TRUE(Printed(head, "3999999999\t0\n"));
  EXPECT_EQ(head.err, "");
}

TEST(GenerateCommand, WrongUsageWritesNothing) {
  const TempDirectory directory;
  for (const Strings& words : {Strings{"torus", "--nodes", "9"}, Strings{"grid", "--seed", "9"}}) {
    const Finished refusal = Ccf({"generate", words[0], words[1], words[2], "-o", directory / "g"});
    EXPECT_EQ(refusal.status, 2) << refusal;
  }
  EXPECT_TRUE(std::filesystem::is_empty(directory.path()));
}

TEST(CompareCommand, RunsEveryAlgorithmAndFindsThatTheyAgree) {
  const TempDirectory directory;
  const Finished compare =
      Ccf({"compare", "-", "--ids", "text", "--local-limit", "0", "-o", directory / "page.html"},
          Chain(10));
  ASSERT_EQ(compare.status, 0) << compare;
  for (const char* row : {"\nauto +1 ", "\nccf +6 ", "\nccf-basic +6 ", "\ncc-mr +[0-9]",
                          "\npropagate +(9|10) ", "same labels: 10 nodes in 1 component"}) {
    EXPECT_THAT(compare.out, ContainsRegex(row));
  }
  EXPECT_THAT(ReadFile(directory / "page.html"), HasSubstr("ccf report: 5 jobs"));
}

TEST(CompareCommand, GoesOnAfterAnAlgorithmFailsButIsNoSuccess) {
  const Finished compare =
      Ccf({"compare", "-", "--algorithms", "ccf,auto", "--max-rounds", "2", "--json"}, Chain(50));
  EXPECT_TRUE(Failed(compare, 1, "ccf did not finish"));
  EXPECT_EQ(JsonAt(compare.out, "/agree"), "false");
  EXPECT_EQ(JsonAt(compare.out, "/jobs/*/state"), R"("failed","succeeded")");
  EXPECT_EQ(Ccf({"compare", "-", "--algorithms", "ccf,bfs"}).status, 2);
}

TEST(ReportCommand, DrawsAServersJobsOrListsTheirRounds) {
  Daemon daemon;
  ASSERT_OK(daemon.Start());
  ASSERT_EQ(daemon.Ccf({"load", "people", "-"}, "<script> ann\nann bob\ncy dee\n").status, 0);
  ASSERT_EQ(daemon.Ccf({"submit", "people", "--algorithm", "ccf", "--wait"}).status, 0);
  ASSERT_EQ(daemon.Ccf({"submit", "people", "--full", "--wait"}).status, 0);

  EXPECT_THAT(daemon.Ccf({"report", "job-1", "people"}).out,
              AllOf(HasSubstr("job-1 · ccf"), HasSubstr("job-2 · auto"),
                    HasSubstr("&#60;script&#62;"), Not(HasSubstr("<script"))));

  const TempDirectory directory;
  ASSERT_EQ(daemon.Ccf({"report", "job-1", "job-2", "-o", directory / "rounds.csv"}).status, 0);
  EXPECT_THAT(ReadFile(directory / "rounds.csv"),
              AllOf(StartsWith("job,algorithm,round,pairs_in,"), HasSubstr("\njob-1,ccf,1,3,"),
                    HasSubstr("\njob-2,auto,1,")));

  EXPECT_EQ(daemon.Ccf({"report", "job-1", "job-9", "-o", directory / "page.html"}).status, 1);
  EXPECT_FALSE(std::filesystem::exists(directory / "page.html"));
}

}  // namespace
}  // namespace ccf
