// Sweeps, rules and statistics through the real programs.

#include <gmock/gmock.h>

#include <csignal>
#include <filesystem>

#include "absl/strings/str_cat.h"
#include "tests/e2e/daemon_fixture.h"
#include "tests/e2e/output.h"

namespace ccf {
namespace {

using ::testing::HasSubstr;

// Two people of three records each, whom the edge of 0.6 joins, and a third.
constexpr char kPeople[] =
    "a,b,score\n"
    "crm:1,web:1,0.9\nweb:1,shop:1,0.8\ncrm:1,shop:1,0.7\nshop:1,web:2,0.6\n"
    "crm:2,web:2,0.95\ncrm:2,shop:2,0.85\ncrm:3,web:3,0.3\n";
constexpr char kTruth[] =
    "id,person\ncrm:1,A\nweb:1,A\nshop:1,A\ncrm:2,B\nweb:2,B\nshop:2,B\ncrm:3,C\nweb:3,D\n";

class AnalysisTest : public DaemonFixture {
 protected:
  void SetUp() override {
    ASSERT_OK(daemon_.Start());
    Out({"load", "g", people_, "--weight", "score"});
  }

  const std::string people_ = WriteFile(files_ / "people.csv", kPeople);
  const std::string truth_ = WriteFile(files_ / "truth.csv", kTruth);
};

TEST_F(AnalysisTest, ASweepOfFilesOrOfAGraphMarksTheBestThreshold) {
  const Strings flags = {"--truth", truth_, "--thresholds", "0.9,0.5,0.7", "--json"};
  Strings of_files = {"sweep", people_, "--weight", "score"};
  Strings of_graph = {"sweep", "--graph", "g"};
  for (Strings* command : {&of_files, &of_graph})
    command->insert(command->end(), flags.begin(), flags.end());
  const std::string json = Out(of_graph);
  EXPECT_TRUE(Printed(Ccf(of_files), json));
  EXPECT_EQ(Out(of_files), json);
  EXPECT_EQ(JsonAt(json, "/thresholds/*/threshold"), "0.5,0.7,0.9");
  EXPECT_EQ(JsonAt(json, "/thresholds/*/components"), "3,4,6");
  EXPECT_EQ(JsonAt(json, "/thresholds/*/largest_component"), "6,3,2");
  EXPECT_EQ(JsonAt(json, "/thresholds/*/singletons"), "2,2,4");
  EXPECT_EQ(JsonAt(json, "/thresholds/*/precision"), "0.4,1,1");
  EXPECT_EQ(JsonAt(json, "/thresholds/1/recall"), "1");
  EXPECT_EQ(JsonAt(json, "/best_threshold"), "0.7");
  EXPECT_EQ(JsonAt(Out({"graphs", "--json"}), "/graphs/*/graph"), "\"g\"");
}

TEST_F(AnalysisTest, ASweepWritesAColumnForEachThresholdOrAPage) {
  Out({"sweep", "--graph", "g", "--thresholds", "0.9,0.5", "-o", files_ / "labels.csv"});
  EXPECT_THAT(ReadFile(files_ / "labels.csv"),
              ::testing::StartsWith(
                  "node,component_0.5,\"component_0.9\"\ncrm:1,crm:1,crm:1\ncrm:2,crm:1,crm:2\n"));
  Out({"sweep", "--graph", "g", "--truth", truth_, "-o", files_ / "curves.html"});
  EXPECT_THAT(
      ReadFile(files_ / "curves.html"),
      ::testing::AllOf(HasSubstr("threshold 0.6, precision 0.4000"), HasSubstr("0.8, the best")));
}

TEST_F(AnalysisTest, ASweepRefusesWhatItCannotDo) {
  Out({"load", "plain", "-"}, "1 2\n");
  EXPECT_TRUE(Failed(daemon_.Ccf({"sweep", "--graph", "plain"}), 1, "needs weights"));
  EXPECT_TRUE(Failed(Ccf({"sweep", people_}), 2, "needs weights"));
  EXPECT_TRUE(Failed(Ccf({"sweep", people_, "--graph", "g"}), 2, "leave out --graph"));
  EXPECT_TRUE(Failed(Ccf({"sweep", "--graph", "g", "--thresholds", "0.5,nan"}), 2, "\"nan\""));
  EXPECT_TRUE(
      Failed(Ccf({"sweep", "--graph", "g", "--truth", truth_, "-o", truth_}), 2, "overwritten"));
  EXPECT_TRUE(Failed(
      daemon_.Ccf({"sweep", "--graph", "g", "--truth", truth_, "--truth-columns", "person,id"}), 1,
      "none of the nodes"));
}

TEST_F(AnalysisTest, ASecondThresholdPointsToTheSweep) {
  const Finished job =
      daemon_.Ccf({"submit", "g", "--threshold", "0.5", "--threshold", "0.9", "--wait", "--json"});
  EXPECT_THAT(job.err, HasSubstr("ccf sweep"));
  EXPECT_EQ(JsonAt(job.out, "/threshold"), "0.9");
}

TEST_F(AnalysisTest, EachRuleSetsTheEdgeAsideAndIsNamed) {
  for (const auto& [flag, row, words] :
       std::vector<std::tuple<std::string, std::string, std::string>>{
           {"--one-per-source", "one-per-source\tcrm", "--one-per-source, for the source \"crm\""},
           {"--at-most=web=1", "at-most\tweb", "--at-most web=1"},
           {"--max-size=5", "max-size\t5", "--max-size 5"}}) {
    EXPECT_EQ(JsonAt(Out({"submit", "g", flag, "--wait", "--json"}), "/set_aside_edges"), "1");
    EXPECT_EQ(Out({"set-aside", "g"}), "shop:1\tweb:2\t0.6\t" + row + "\n");
    EXPECT_THAT(Out({"explain", "g", "crm:1", "crm:2"}),
                HasSubstr("between shop:1 and web:2 (0.6) was set aside by " + words));
    EXPECT_EQ(Out({"edges", "g", "--component", "web:2"}),
              "crm:2\tshop:2\t0.85\ncrm:2\tweb:2\t0.95\n");
  }
  EXPECT_EQ(Out({"explain", "g", "crm:1", "crm:3"}),
            "crm:1 and crm:3 are not connected in job-3.\n");
  EXPECT_EQ(JsonAt(Out({"explain", "g", "crm:1", "crm:2", "--json"}), "/set_aside_edges/0/rule"),
            "\"max-size\"");
  // A result with rules is no start for a job without them.
  EXPECT_EQ(JsonAt(Out({"submit", "g", "--wait", "--json"}), "/largest_component"), "6");
}

TEST_F(AnalysisTest, ApartPairsOutlastLoadsAndCanBeListedAndRemoved) {
  Out({"submit", "g", "--wait"});
  const std::string pair = WriteFile(files_ / "apart.tsv", "crm:2\tcrm:1\n");
  EXPECT_EQ(Out({"load", "g", "--apart", pair}),
            "Added 1 apart pair to g, which has 1 at revision 2.\n");
  Out({"load", "g", people_, "--weight", "score"});
  Out({"compact", "g"});
  ASSERT_EQ(daemon_.Kill(), 128 + SIGKILL);
  ASSERT_OK(daemon_.Start());
  EXPECT_EQ(Out({"apart", "g"}), "crm:1\tcrm:2\n");
  const std::string job = Out({"submit", "g", "--wait", "--json"});
  EXPECT_EQ(JsonAt(job, "/largest_component"), "3");
  EXPECT_EQ(JsonAt(job, "/base_job"), "null");
  EXPECT_EQ(JsonAt(Out({"sweep", "--graph", "g", "--thresholds", "0", "--json"}),
                   "/thresholds/0/largest_component"),
            "3");

  EXPECT_THAT(Out({"remove", "g", "--apart", "-"}, "crm:1 crm:2\n"), HasSubstr("which has 0"));
  EXPECT_EQ(Out({"apart", "g"}), "");
  EXPECT_EQ(JsonAt(Out({"submit", "g", "--wait", "--json"}), "/largest_component"), "6");
  EXPECT_EQ(Out({"set-aside", "job-2"}), "shop:1\tweb:2\t0.6\tapart\tcrm:1\tcrm:2\n");
  EXPECT_EQ(JsonAt(Ccf({"run", people_, "--weight", "score", "--apart", pair, "--json"}).out,
                   "/largest_component"),
            "3");
}

TEST_F(AnalysisTest, RulesInTheSettingsHoldForJobsAndSweeps) {
  Out({"configure", "g", "--at-most", "web=1", "--at-most", "crm=2"});
  EXPECT_EQ(JsonAt(Out({"submit", "g", "--wait", "--json"}), "/largest_component"), "3");
  const std::string trial =
      Out({"submit", "g", "--at-most", "web=2", "--max-size", "6", "--wait", "--json"});
  EXPECT_EQ(JsonAt(trial, "/rules/at_most"), R"({"crm":2,"web":2})");
  EXPECT_EQ(JsonAt(trial, "/largest_component"), "6");
  EXPECT_EQ(Out({"lookup", "g", "web:2"}), "web:2\tcrm:2\n");
  EXPECT_THAT(Out({"jobs"}), HasSubstr("--at-most crm=2 --at-most web=2 --max-size 6"));

  Strings sweep = {"sweep", "--graph", "g", "--thresholds", "0", "--json"};
  EXPECT_EQ(JsonAt(Out(sweep), "/thresholds/0/largest_component"), "3");
  Out({"configure", "g", "--max-degree", "2", "--max-size", "2"});
  EXPECT_TRUE(Failed(daemon_.Ccf(sweep), 1, "--ignore-settings"));
  sweep.emplace_back("--ignore-settings");
  EXPECT_EQ(JsonAt(Out(sweep), "/thresholds/0/largest_component"), "6");
}

TEST_F(AnalysisTest, ALiveGraphHasStatistics) {
  Out({"configure", "g", "--live", "--label", "oldest"});
  Out({"load", "g", "-", "--weight", "3"}, "app:9 web:3 0.2\n");
  EXPECT_EQ(Out({"components", "g", "--stats", "--sort", "weakest-link", "--limit", "1"}),
            "crm:3\t3\t2\t0.6667\t2\t2\t0.2\tapp:9\tweb:3\n");
  EXPECT_EQ(JsonAt(Out({"submit", "g", "--max-size", "3", "--wait", "--json"}), "/set_aside_edges"),
            "1");
  EXPECT_EQ(Out({"lookup", "g", "web:2"}), "web:2\tcrm:1\n");
}

TEST_F(AnalysisTest, AnErasureTakesTheApartPairsOfItsIdsOffTheDisk) {
  const std::string secret = "QZJX7-WVK93-PLMN5";
  const auto files_with_secret = [&] {
    return std::ranges::count_if(ListTree(daemon_.data_directory()), [&](const std::string& path) {
      return std::filesystem::is_regular_file(path) &&
             ReadFile(path).find(secret) != std::string::npos;
    });
  };
  // A few pairs go through the log, and many into a file of their own.
  for (const int others : {1, 40'000}) {
    Out({"load", "g", "--apart", "-"},
        absl::StrCat("crm:1 crm:2\n", Chain(others + 1), "crm:1 ", secret, "\n"));
    Out({"submit", "g", "--wait"});
    ASSERT_GT(files_with_secret(), 0);
    Out({"erase", "g", secret});
    EXPECT_EQ(files_with_secret(), 0);
    EXPECT_EQ(std::ranges::count(Out({"apart", "g"}), '\n'), others + 1);
    EXPECT_EQ(Out({"lookup", "g", "web:2"}), "web:2\tcrm:2\n");
  }
}

TEST_F(AnalysisTest, MorePairsThanOneCallTakesAllCount) {
  Out({"load", "chain", "-", "--apart", WriteFile(files_ / "many.tsv", Chain(120'000))},
      Chain(120'001));
  EXPECT_EQ(JsonAt(Out({"submit", "chain", "--wait", "--json"}), "/set_aside_edges"), "119999");
  EXPECT_EQ(std::ranges::count(Out({"apart", "chain"}), '\n'), 119'999);
}

TEST_F(AnalysisTest, RulesThatCannotHoldAreRefusedAndIdleOnesAreReported) {
  EXPECT_TRUE(Failed(Ccf({"run", "-", "--one-per-source"}, "1 2\n"), 1, "ids are integers"));
  EXPECT_TRUE(Failed(Ccf({"run", people_, "--at-most", "crm=0"}), 2, "crm=1"));
  const std::string loop = WriteFile(files_ / "loop.tsv", "crm:1\tcrm:2\ncrm:3\tcrm:3\n");
  EXPECT_TRUE(Failed(daemon_.Ccf({"load", "g", people_, "--weight", "score", "--apart", loop}), 1,
                     "from itself"));
  EXPECT_EQ(JsonAt(Out({"graphs", "--json"}), "/graphs/0/revision"), "1");

  const Finished idle =
      Ccf({"run", "-", "--at-most", "cmr=1", "--apart", WriteFile(files_ / "other.tsv", "x\ty\n")},
          "crm:1 bare\n");
  EXPECT_THAT(idle.err, ::testing::AllOf(HasSubstr("no node has the source \"cmr\""),
                                         HasSubstr("1 node without a source"),
                                         HasSubstr("lacks a node of 1 apart pair")));
}

TEST_F(AnalysisTest, StatisticsPutTheDoubtfulComponentsFirst) {
  Out({"load", "g", "-", "--weight", "3"}, "lone lone 1\n");
  Out({"submit", "g", "--wait"});
  const std::string large = "crm:1\t6\t6\t0.4\t3\t3\t0.6\tshop:1\tweb:2\n";
  const std::string weak = "crm:3\t2\t1\t1\t1\t1\t0.3\tcrm:3\tweb:3\n";
  EXPECT_EQ(Out({"components", "g", "--stats"}), large + weak + "lone\t1\t0\t0\t0\t0\t\t\t\n");
  EXPECT_EQ(Out({"components", "g", "--stats", "--limit", "1"}), large);
  EXPECT_EQ(Out({"components", "g", "--stats", "--sort", "weakest-link", "--min-size", "2"}),
            weak + large);
  EXPECT_TRUE(Failed(daemon_.Ccf({"components", "g", "--sort", "density"}), 2, "--stats"));
}

}  // namespace

}  // namespace ccf
