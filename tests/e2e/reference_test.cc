// Other people's graphs through the real command, against independently computed answers. They are
// in the folder that CCF_TEST_DATA names, and listed in its expected.tsv.

#include <gmock/gmock.h>

#include <cstdlib>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "tests/e2e/daemon.h"
#include "tests/e2e/output.h"

namespace ccf {
namespace {

struct Row {
  std::string file;
  std::string flags;
  std::string nodes;
  std::string components;
  std::string largest;
  std::string labels_sha256;
  std::string new_pairs;
};

class ReferenceTest : public ::testing::Test {
 protected:
  void SetUp() override {
    const char* data = std::getenv("CCF_TEST_DATA");
    if (data == nullptr) GTEST_SKIP() << "Set CCF_TEST_DATA to the folder of reference graphs.";
    data_ = data;
  }

  std::vector<Row> RowsStartingWith(const std::string& prefix,
                                    const std::string& table = "expected.tsv") const {
    std::vector<Row> rows;
    for (const absl::string_view line : absl::StrSplit(ReadFile(data_ + "/" + table), '\n')) {
      const Strings cells = absl::StrSplit(line, '\t');
      if (cells.size() < 6 || !cells[0].starts_with(prefix)) continue;
      rows.push_back({cells[0], cells[1] == "-" ? "" : cells[1], cells[2], cells[3], cells[4],
                      cells[5], cells.size() > 6 ? cells[6] : ""});
    }
    return rows;
  }

  // `out` is the labels' SHA-256, and the last line of `err` is the job as JSON.
  Finished RunOn(const std::string& arguments) const {
    return Shell(absl::StrCat("cd \"$DATA\" && ccf run --json -o - ", arguments, " | sha256sum"),
                 {"DATA=" + data_});
  }

  static std::string JobOf(const Finished& run) { return run.err.substr(run.err.find("{\"job\"")); }

  std::string data_;
};

struct Case {
  std::string files;
  std::string algorithm;
  std::string flags;
};

std::ostream& operator<<(std::ostream& stream, const Case& test) {
  return stream << test.files << " " << test.algorithm << test.flags;
}

std::vector<Case> Cases() {
  std::vector<Case> cases = {{"formats/", "auto", ""}, {"formats/", "ccf", ""}};
  for (const std::string memory : {"", " --job-memory 1MiB"}) {
    for (const char* algorithm : {"auto", "ccf"}) {
      for (const char* files : {"real/", "published/", "graphalytics/"}) {
        cases.push_back({files, algorithm, memory});
      }
    }
    for (const char* files : {"real/soc-Epinions1", "published/", "graphalytics/"}) {
      for (const char* algorithm : {"ccf-basic", "cc-mr", "propagate"}) {
        cases.push_back({files, algorithm, memory});
      }
    }
  }
  // Small graphs would otherwise go straight to union-find.
  cases.push_back({"published/", "propagate", " --local-limit 0"});
  return cases;
}

class ExpectedTest : public ReferenceTest, public ::testing::WithParamInterface<Case> {};

TEST_P(ExpectedTest, GivesTheExpectedAnswers) {
  const Case& test = GetParam();
  const std::vector<Row> rows = RowsStartingWith(test.files);
  ASSERT_FALSE(rows.empty());
  for (const Row& row : rows) {
    SCOPED_TRACE(row.file);
    const Finished run =
        RunOn(absl::StrCat(row.file, " ", row.flags, " --algorithm ", test.algorithm, test.flags));
    EXPECT_EQ(run.status, 0) << run;
    if (run.status != 0) continue;
    const std::string job = JobOf(run);
    EXPECT_EQ(run.out.substr(0, 16), row.labels_sha256);
    EXPECT_EQ(JsonAt(job, "/nodes"), row.nodes);
    EXPECT_EQ(JsonAt(job, "/components"), row.components);
    EXPECT_EQ(JsonAt(job, "/largest_component"), row.largest);
    if (test.algorithm.starts_with("ccf")) {
      EXPECT_EQ(JsonAt(job, "/rounds/*/new_pairs"), row.new_pairs);
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Reference, ExpectedTest, ::testing::ValuesIn(Cases()),
                         [](const ::testing::TestParamInfo<Case>& info) {
                           return absl::StrReplaceAll(
                               ::testing::PrintToString(info.param),
                               {{"/ ", "_"}, {" --", "_"}, {"/", "_"}, {" ", "_"}, {"-", "_"}});
                         });

TEST_F(ReferenceTest, TheFilesOfLinkageToolsGiveTheirClustersWithoutAWarning) {
  const std::vector<Row> rows = RowsStartingWith("linkage/", "linkage/expected.tsv");
  ASSERT_FALSE(rows.empty());
  for (const Row& row : rows) {
    SCOPED_TRACE(row.file + " " + row.flags);
    const Finished run = RunOn(row.file + " " + row.flags);
    EXPECT_EQ(run.status, 0) << run;
    if (run.status != 0) continue;
    EXPECT_EQ(run.err.find("warning"), std::string::npos) << run;
    EXPECT_EQ(run.out.substr(0, 16), row.labels_sha256);
    EXPECT_EQ(JsonAt(JobOf(run), "/nodes"), row.nodes);
    EXPECT_EQ(JsonAt(JobOf(run), "/components"), row.components);
    EXPECT_EQ(JsonAt(JobOf(run), "/largest_component"), row.largest);
  }
}

TEST_F(ReferenceTest, ASweepOfSplinksPredictionsGivesTheKnownPrecisionAndRecall) {
  const Finished sweep = Shell(
      "cd \"$DATA/linkage\" && ccf sweep dedupe-predictions.parquet --weight match_probability "
      "--nodes dedupe-truth.parquet --truth dedupe-truth.parquet --thresholds 0.5,0.9,0.99",
      {"DATA=" + data_});
  EXPECT_THAT(sweep.out,
              ::testing::ContainsRegex("0.5 +15,131 +474 +[0-9,]+ +0.6127 +0.6168 +[0-9.]+\n"
                                       " +0.9 +15,864 +53 +[0-9,]+ +0.9841 +0.5992 +[0-9.]+ +best\n"
                                       " +0.99 +17,003 +30 +[0-9,]+ +0.9964 +0.5661 "))
      << sweep;
}

TEST_F(ReferenceTest, NotreDameSpillsAndTakesSevenRoundsIn4MiB) {
  const Finished run = RunOn("real/web-NotreDame.txt.gz --algorithm ccf --job-memory 4MiB");
  ASSERT_EQ(run.status, 0) << run;
  EXPECT_EQ(JsonAt(JobOf(run), "/rounds/*/round"), "1,2,3,4,5,6,7");
  EXPECT_GT(std::stoll(JsonAt(JobOf(run), "/rounds/0/spilled_bytes")), 0);
  EXPECT_EQ(JsonAt(JobOf(run), "/size_distribution"), R"([{"components":1,"size":325729}])");
}

TEST_F(ReferenceTest, CcMrTakesFiveRoundsOnEpinions) {
  const Finished run = RunOn("real/soc-Epinions1.txt.gz --algorithm cc-mr");
  ASSERT_EQ(run.status, 0) << run;
  EXPECT_EQ(JsonAt(JobOf(run), "/rounds/*/round"), "1,2,3,4,5");
}

TEST_F(ReferenceTest, DamagedFilesAreRefusedAndLoadNothing) {
  Daemon daemon;
  ASSERT_OK(daemon.Start());
  const Strings files = ListTree(data_ + "/refuse");
  ASSERT_FALSE(files.empty());
  for (const std::string& file : files) {
    EXPECT_TRUE(Failed(daemon.Ccf({"load", "g", file}), 1, "Nothing was loaded"));
  }
  EXPECT_TRUE(Printed(daemon.Ccf({"graphs", "--json"}), "{\"graphs\":[]}\n"));
}

}  // namespace
}  // namespace ccf
