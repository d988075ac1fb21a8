// How ccfd treats spark-submit, with shell scripts in its place.

#include <gmock/gmock.h>

#include <filesystem>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "tests/e2e/daemon.h"
#include "tests/e2e/output.h"

namespace ccf {
namespace {

using ::testing::HasSubstr;

// Sets $directory and $report, and leaves the arguments in a file.
constexpr char kPrologue[] = R"(#!/bin/sh
cd "${0%/*}"
echo "$@" >arguments
for word; do
  case $word in
    --directory=*) directory=${word#*=} ;;
    --report=*) report=${word#*=} ;;
  esac
done
)";

// A wrapper around a child that takes no hint.
constexpr char kEndless[] = R"(
(trap '' TERM; exec sleep 600) &
echo "round 5 4 3 2 1 99 0.5" >>"$report"
echo $! >pid.new && mv pid.new pid
wait
)";

class SparkSubmitTest : public testing::Test {
 protected:
  void SetUp() override {
    ASSERT_OK(daemon_.Start());
    // These edges are their own labels.
    ASSERT_EQ(daemon_.Ccf({"load", "g", "-"}, "1 1\n2 1\n7 7\n").status, 0);
  }

  Finished Submit(const std::string& script, Strings flags = {"--wait"}) const {
    WriteFile(files_ / "spark-submit", kPrologue + script);
    std::filesystem::permissions(files_ / "spark-submit", std::filesystem::perms::owner_all);
    flags.insert(flags.begin(), {"submit", "g", "--engine", "spark"});
    return daemon_.Ccf(flags);
  }

  void SubmitEndless() const {
    ASSERT_TRUE(Printed(Submit(kEndless, {}), "job-1\n"));
    ASSERT_TRUE(Eventually([&] { return std::filesystem::exists(files_ / "pid"); }));
    ASSERT_FALSE(ChildHasEnded());
  }

  bool ChildHasEnded() const {
    const std::string pid = ReadFile(files_ / "pid");
    return Shell(absl::StrCat("grep -q '^State:.[^Z]' /proc/", absl::StripAsciiWhitespace(pid),
                              "/status"))
               .status != 0;
  }

  std::string Status(const std::string& pointer) const {
    return JsonAt(daemon_.Ccf({"status", "job-1", "--json"}).out, pointer);
  }

  // The server's own folder stays.
  bool NothingIsStaged() const { return ListTree(files_ / "staging").size() == 1; }

  TempDirectory files_;
  Daemon daemon_{{"--spark-submit", files_ / "spark-submit", "--spark-master", "local[1]",
                  "--spark-staging-dir", files_ / "staging"}};
};

TEST_F(SparkSubmitTest, ReportedRoundsAndLabelsBecomeTheJobs) {
  const Finished job = Submit(R"(
    printf 'round 3 1 1 0 0 0 0.5\nround 1 1 0 0 0 99 0.25\nlabels edges-0 3\ndone\n' >>"$report")");
  ASSERT_EQ(job.status, 0) << job;
  EXPECT_EQ(Status("/engine"), "\"spark\"");
  EXPECT_EQ(Status("/rounds/*/spilled_bytes"), "0,99");
  EXPECT_EQ(Status("/components"), "2");
  EXPECT_TRUE(Printed(daemon_.Ccf({"export", "g"}), "1\t1\n2\t1\n7\t7\n"));
  EXPECT_THAT(ReadFile(files_ / "arguments"), HasSubstr("--master local[1] --deploy-mode client"));
  EXPECT_TRUE(NothingIsStaged());
}

TEST_F(SparkSubmitTest, EveryFailureIsTheJobsErrorWithItsCause) {
  const std::pair<const char*, const char*> cases[] = {
      {"echo 'Exception: no such master' >&2; echo bye; exit 3", "Exception: no such master"},
      {"echo 'error the disk is full' >>$report", "Spark failed: \"the disk is full\""},
      {"echo 'limit too many rounds' >>$report", "too many rounds"},
      {"echo 'round one' >>$report", "makes no sense"},
      {"echo 'round 1 1 1 0 0 2000000 1' >>$report", "--max-spill"},
      {"echo 'labels edges-0 3' >>$report", "status 0 and no result"},
      {R"(printf 'labels edges-0 4\ndone\n' >>$report)", "reported 4 labels, and left 3"},
      {R"(printf 'labels edges-0 3\nlabels edges-0 3\ndone\n' >>$report)", "6 for 3 nodes"},
      {R"(truncate -s -8 $directory/edges-0; printf 'labels edges-0 3\ndone\n' >>$report)",
       "cut short"}};
  for (const auto& [script, cause] : cases) {
    EXPECT_TRUE(Failed(Submit(script, {"--wait", "--max-spill", "1MiB"}), 1, cause));
    EXPECT_TRUE(NothingIsStaged());
  }
  EXPECT_EQ(daemon_.Ccf({"export", "g"}).status, 1);
}

TEST_F(SparkSubmitTest, TheLogOfTheLastFailureIsKept) {
  EXPECT_EQ(Submit("echo first; echo last; exit 3").status, 1);
  EXPECT_EQ(Status("/error_code"), "\"ABORTED\"");
  EXPECT_EQ(ReadFile(daemon_.data_directory() + "/scratch/spark-failure.log"), "first\nlast\n");
}

TEST_F(SparkSubmitTest, CancellingEndsTheApplication) {
  ASSERT_NO_FATAL_FAILURE(SubmitEndless());
  EXPECT_TRUE(Eventually([&] { return Status("/rounds/*/new_pairs") == "3"; }));
  EXPECT_EQ(daemon_.Ccf({"cancel", "job-1"}).status, 0);
  EXPECT_TRUE(Eventually([&] { return Status("/state") == "\"cancelled\""; }));
  EXPECT_TRUE(Eventually([&] { return ChildHasEnded(); }));
  EXPECT_TRUE(NothingIsStaged());
}

TEST_F(SparkSubmitTest, TheApplicationDiesWithTheServerAndTheJobStartsAgain) {
  ASSERT_NO_FATAL_FAILURE(SubmitEndless());
  daemon_.Kill();
  EXPECT_TRUE(Eventually([&] { return ChildHasEnded(); }));

  std::filesystem::remove(files_ / "pid");
  ASSERT_OK(daemon_.Start());
  ASSERT_TRUE(Eventually([&] { return std::filesystem::exists(files_ / "pid"); }));
  EXPECT_EQ(daemon_.Stop(), 0);
  EXPECT_TRUE(Eventually([&] { return ChildHasEnded(); }));
  EXPECT_TRUE(NothingIsStaged());
}

TEST_F(SparkSubmitTest, OnlyThoseWhoMayWriteToTheStagingDirectoryReachAJobsFiles) {
  const auto modes = [&] {
    Submit(R"(stat -c %a $directory/.. $directory $directory/edges-0 | xargs >modes)");
    return ReadFile(files_ / "modes");
  };
  // The test's own umask may have opened these to the group.
  ASSERT_EQ(Shell("chmod -R 755 " + files_ / "staging").status, 0);
  EXPECT_EQ(modes(), "700 777 644\n");
  ASSERT_EQ(Shell("chmod 2777 " + files_ / "staging").status, 0);
  EXPECT_EQ(modes(), "770 777 644\n");
}

TEST_F(SparkSubmitTest, RefusesWhatSparkDoesNotRun) {
  EXPECT_TRUE(Failed(Submit("", {"--algorithm", "cc-mr"}), 1, "auto and ccf"));
  EXPECT_TRUE(Failed(Submit("", {"--max-degree", "5"}), 1, "--max-degree"));
}

TEST(SparkPropertiesTest, TheyFollowTheDefaultsThatAWrapperNamesInAPrivateFile) {
  const TempDirectory files;
  WriteFile(files / "spark-submit", absl::StrCat(kPrologue, R"(
    shift 7
    case $2 in
      */spark-probe.py) SPARK_CONF_DIR=$PWD exec python3 "$2" "$3" ;;
      *) { stat -c %a "$1"; cat "$1"; } >seen ;;
    esac)"));
  std::filesystem::permissions(files / "spark-submit", std::filesystem::perms::owner_all);
  WriteFile(files / "spark-defaults.conf", "spark.a 1");
  Daemon daemon({"--spark-submit", files / "spark-submit", "--spark-master", "local",
                 "--spark-staging-dir", files / "staging", "--spark-properties", files / "own"});
  ASSERT_OK(daemon.Start());
  ASSERT_EQ(daemon.Ccf({"load", "g", "-"}, "1 2\n").status, 0);
  const Strings submit = {"submit", "g", "--engine", "spark", "--wait"};
  EXPECT_TRUE(Failed(daemon.Ccf(submit), 1, "cannot read --spark-properties"));

  WriteFile(files / "own", "spark.a 2\n");
  EXPECT_TRUE(Failed(daemon.Ccf(submit), 1, "no result"));
  EXPECT_EQ(ReadFile(files / "seen"), "600\nspark.a 1\n\nspark.a 2\n");
}

TEST(WithoutSparkTest, AJobForSparkIsRefusedWithAdvice) {
  EXPECT_TRUE(Failed(Ccf({"run", "-", "--engine", "spark"}, "1 2\n"), 1, "has no Spark"));
}

TEST(WithoutSparkTest, HalfAConfigurationIsRefused) {
  EXPECT_THAT(Daemon({"--spark-master", "local"}).Start().ToString(), HasSubstr("all three"));
}

}  // namespace
}  // namespace ccf
