#include "absl/strings/str_cat.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/e2e/daemon_fixture.h"
#include "tests/e2e/output.h"

namespace ccf {
namespace {

using testing::HasSubstr;

TEST(RankFlagsTest, RankKeepsTheBestOfEachComponent) {
  const TempDirectory folder;
  const std::string pairs = WriteFile(folder / "pairs.csv", "a,b\nb,c\nd,e\nf,g\n");
  for (const auto& [name, nodes, column] :
       {std::array<std::string, 3>{"docs.csv", "length,id\n5,a\n9,b\n9,c\n,d\n-1,e\n3,h\n",
                                   "length"},
        {"docs.txt", "a 5\nb 9\nc 9\nd\ne -1\nh 3\n", "2"},
        {"docs.jsonl",
         R"({"id":"d"})"
         "\n"
         R"({"id":"b","n":9})"
         "\n"
         R"({"id":"e","n":-1})"
         "\n",
         "n"}}) {
    EXPECT_TRUE(Printed(Ccf({"run", pairs, "--nodes", WriteFile(folder / name, nodes), "--rank",
                             column, "--non-roots", "-o", "-"}),
                        "a\tb\nc\tb\nd\te\ng\tf\n"))
        << name;
  }
  EXPECT_TRUE(Failed(Ccf({"run", pairs, "--nodes", "-", "--rank", "n"}, "id,n\na,1\nb,long\n"), 1,
                     "the rank \"long\" is not a number"));
  EXPECT_TRUE(Failed(Ccf({"run", pairs, "--rank", "n"}), 2, "--nodes"));
  EXPECT_TRUE(Failed(Ccf({"run", pairs, "--label", "rank"}), 2, "needs ranks"));
}

TEST(RankFlagsTest, PreviousLabelsKeepTheirNamesInEveryFormat) {
  const TempDirectory folder;
  Strings names = {"labels.csv", "labels.tsv.gz", "labels.jsonl"};
  if (CCF_HAS_ARROW) names.emplace_back("labels.parquet");
  for (const std::string& name : names) {
    ASSERT_EQ(Ccf({"run", "-", "-o", folder / name}, "5 6\n7 8\n8 9\n20 21\n").status, 0);
    // The larger component's name survives the merge, and a label that has gone adds no node.

    ASSERT_EQ(Ccf({"run", "-", "--previous", folder / name, "-o", folder / "next.csv"},
                  "1 5\n5 9\n7 9\n21 22\n")
                  .status,
              0);
    EXPECT_EQ(ReadFile(folder / "next.csv"), "node,component\n1,7\n5,7\n7,7\n9,7\n21,21\n22,21\n")
        << name;
  }
  const std::string parts = WriteFile(folder / "parts.csv", "source,id,component\ncrm,9,crm:9\n");
  EXPECT_TRUE(Printed(Ccf({"run", "-", "--previous", parts, "-o", "-"}, "crm:1 crm:9\n"),
                      "crm:1\tcrm:9\ncrm:9\tcrm:9\n"));
  const std::string plain = WriteFile(folder / "plain.txt", "a\tb\nb\tb\n");
  EXPECT_TRUE(Printed(Ccf({"run", "-", "--previous", plain, "-o", "-"}, "a b\n"), "a\tb\nb\tb\n"));
}

class SettingsTest : public DaemonFixture {
 protected:
  SettingsTest() : DaemonFixture({"--memory", "128MiB"}) {}

  // The job id that the graph's answers name now.
  std::string JobOf(const std::string& graph) const {
    const std::string quoted = JsonAt(Out({"components", graph, "--json"}), "/job");
    return quoted.substr(1, quoted.size() - 2);
  }
};

TEST_F(SettingsTest, AnExperimentChangesNobodysAnswers) {
  Out({"load", "g", "-", "--weight", "3"}, "a b 0.9\nb c 0.5\n");
  Out({"submit", "g", "--wait", "--threshold", "0.8"});
  Out({"submit", "g", "--wait"});
  Out({"configure", "g", "--threshold", "0.8", "--algorithm", "ccf"});
  EXPECT_EQ(JsonAt(Out({"lookup", "g", "c", "--json"}), "/job"), "\"job-1\"");
  EXPECT_EQ(JsonAt(Out({"submit", "g", "--wait", "--json"}), "/algorithm"), "\"ccf\"");
  Out({"submit", "g", "--wait", "--threshold", "0.1"});
  Out({"submit", "g", "--wait", "--ignore-settings"});
  daemon_.Kill();
  ASSERT_OK(daemon_.Start());
  EXPECT_EQ(Out({"lookup", "g", "c"}), "c\tc\n");
  EXPECT_EQ(JsonAt(Out({"jobs", "--json"}), "/jobs/*/settings"),
            R"("","--threshold 0.1","--threshold 0.8","","--threshold 0.8")");
  EXPECT_THAT(Out({"jobs"}), HasSubstr("  --threshold 0.1\n"));

  Out({"delete", "job-3"});
  EXPECT_EQ(JsonAt(Out({"lookup", "g", "c", "--json"}), "/job"), "\"job-1\"");
  Out({"configure", "g", "--label", "oldest"});
  EXPECT_TRUE(Failed(daemon_.Ccf({"lookup", "g", "c"}), 1, "no result that fits its settings"));
  Out({"configure", "g", "--clear"});
  EXPECT_EQ(Out({"lookup", "g", "c"}), "c\ta\n");
}

TEST_F(SettingsTest, WhatMakesNoSenseIsRefused) {
  EXPECT_TRUE(Failed(daemon_.Ccf({"configure", "g", "--live"}), 1, "--ids"));
  Out({"load", "g", "-"}, "1 2\n");
  EXPECT_TRUE(Failed(daemon_.Ccf({"configure", "g", "--isolate", "x"}), 1, "ids are integers"));
  EXPECT_TRUE(Failed(daemon_.Ccf({"load", "g", "-", "--answer"}, "2 3\n"), 1, "is not live"));
  EXPECT_TRUE(Failed(daemon_.Ccf({"configure", "g", "--threshold", "1"}), 1, "has no weights"));
  EXPECT_TRUE(
      Failed(daemon_.Ccf({"configure", "g", "--change-retention", "1h"}), 1, "only a live graph"));
  EXPECT_TRUE(Failed(daemon_.Ccf({"changes", "g"}), 1, "is not live"));
  Out({"configure", "g", "--live"});
  EXPECT_TRUE(Failed(daemon_.Ccf({"changes", "g", "--from", "9"}), 1, "is only at revision 1"));
  EXPECT_TRUE(Failed(daemon_.Ccf({"load", "g", "-", "--answer"}, Chain(2000)), 1, "at most 1000"));
  EXPECT_TRUE(Failed(daemon_.Ccf({"delete", JobOf("g")}), 1, "live graph"));
  Out({"load", "g", "-"}, Chain(200'000));
  Out({"drop", "g"});
  EXPECT_TRUE(Eventually(
      [&] { return daemon_.Metric(R"(ccf_memory_reserved_bytes{use="compute"})") == 0; }));
}

TEST_F(SettingsTest, AReusedRequestIdWarnsThatItsRowsWereNotStored) {
  Out({"load", "g", "-", "--request-id", "r"}, "1 2\n3 4\n");
  EXPECT_EQ(
      JsonAt(Out({"load", "g", "-", "--request-id", "r", "--json"}, "3 4\n1 2\n"), "/rows_differ"),
      "false");
  EXPECT_TRUE(Failed(daemon_.Ccf({"load", "g", "-", "--request-id", "r"}, "1 2\n3 5\n"), 0,
                     "with other rows"));
}

TEST_F(SettingsTest, AmendingKeepsTheOtherSettingsAndTheFeed) {
  Out({"configure", "g", "--ids", "text", "--live", "--label", "oldest", "--at-most", "user=1"});
  Out({"load", "g", "-"}, "user:2 z\n");
  Out({"configure", "g", "--amend", "--change-retention", "30d"});
  EXPECT_EQ(Out({"changes", "g", "--from", "0"}), "1\tappeared\t\tuser:2\t2\n");
  Out({"configure", "g", "--amend", "--at-most", "mail=5", "--isolate", "z"});
  EXPECT_EQ(JsonAt(Out({"graphs", "--json"}), "/graphs/0/settings"),
            R"("--isolate z --label oldest --at-most mail=5 --at-most user=1 --live )"
            R"(--change-retention 30d")");
  EXPECT_EQ(Out({"lookup", "g", "z"}), "z\tz\n");
}

TEST_F(SettingsTest, AnIsolatedNodeJoinsNothingAndMakesNoHub) {
  for (const std::string hub : {"0", "kiosk"}) {
    const std::string rows = absl::StrCat(hub, " 1\n", hub, " 2\n2 3\n");
    const std::string labels =
        hub == "0" ? "0\t0\n1\t1\n2\t2\n3\t2\n" : "1\t1\n2\t2\n3\t2\nkiosk\tkiosk\n";
    EXPECT_TRUE(Printed(Ccf({"run", "-", "--isolate", hub, "-o", "-"}, rows), labels));
    Out({"load", "g" + hub, "-"}, rows);
    Out({"submit", "g" + hub, "--wait", "--isolate", hub, "--isolate", "77", "--max-degree", "1"});
    EXPECT_EQ(Out({"export", "g" + hub}), labels);
    EXPECT_EQ(Out({"edges", "g" + hub, "--component", "2"}), "2\t3\n");
  }
}

TEST_F(SettingsTest, AWriteAnswersWithItsClustersAndWhatWasSetAside) {
  Out({"load", "g", "-", "--live"}, "user:1 device:1\n");
  Out({"configure", "g", "--amend", "--at-most", "user=1"});
  const Finished second = daemon_.Ccf({"load", "g", "-", "--answer"}, "user:2 device:1\n");
  EXPECT_TRUE(Printed(second, "device:1\tdevice:1\nuser:2\tuser:2\n"));
  EXPECT_THAT(second.err, HasSubstr("was set aside by --at-most user=1"));
  EXPECT_EQ(Out({"set-aside", "g"}), "device:1\tuser:2\tat-most\tuser\n");

  const std::string removal = Out({"remove", "g", "-", "--answer", "--json"}, "device:1 user:1\n");
  EXPECT_EQ(JsonAt(removal, "/answer/labels/*/members"), R"(["device:1","user:2"],["user:1"])");
  Out({"load", "g", "--apart", "-"}, "user:2 device:1\n");
  EXPECT_EQ(
      JsonAt(Out({"explain", "g", "user:2", "device:1", "--json"}), "/set_aside_edges/*/rule"),
      R"("apart")");
  EXPECT_EQ(JsonAt(Out({"jobs", "--json"}), "/jobs"), "[]");
}

TEST_F(SettingsTest, OnlyAWriteThatCanChangeNothingIsSkippedAsARepeat) {
  const Strings load = {"load", "g", "-", "--weight", "3", "--answer", "--skip-repeats", "--json"};
  Out({"load", "g", "-", "--weight", "3", "--live"}, "1 2 0.5\n2 3 0.5\n");
  EXPECT_EQ(JsonAt(Out(load, "2 1 0.5\n3 2 0.1\n"), "/skipped"), "true");
  for (const char* rows : {"1 2 0.6\n", "1 3 0.1\n", "1 2 0.1\n4 5 0.1\n"})
    EXPECT_EQ(JsonAt(Out(load, rows), "/skipped"), "false") << rows;
  EXPECT_EQ(JsonAt(Out(load, "5 4 0.1\n"), "/revision"), "4");
}

TEST_F(SettingsTest, TheJobIdOfALiveAnswerKeepsItsRevisionAlsoAcrossARestart) {
  Out({"load", "g", "-", "--live"}, "1 2\n3 4\n");
  const std::string first = JobOf("g");
  Out({"load", "g", "-"}, "2 3\n");
  for (int life = 0; life < 2; ++life) {
    EXPECT_EQ(Out({"export", first}), "1\t1\n2\t1\n3\t3\n4\t3\n");
    EXPECT_EQ(Out({"edges", first}), "1\t2\n3\t4\n");
    EXPECT_EQ(JsonAt(Out({"status", first, "--json"}), "/components"), "2");
    EXPECT_EQ(Out({"diff", first, "g"}), "merged\t3\t1\t2\n");
    daemon_.Kill();
    ASSERT_OK(daemon_.Start());
  }
}

TEST_F(SettingsTest, AGiantComponentGrowsSplitsAndIsExplainedAsAJobWould) {
  Out({"load", "g", "-", "--live"}, Chain(120'000));
  Out({"load", "g", "-"}, "-1 500\n");
  EXPECT_EQ(Out({"lookup", "g", "99999"}), "99999\t-1\n");
  Out({"remove", "g", "-"}, "110000 110001\n");
  EXPECT_EQ(Out({"changes", "g", "--from", "2"}), "3\tsplit\t-1\t110001\t9999\n");
  Out({"load", "g", "-"}, "119999 0\n");
  EXPECT_EQ(JsonAt(Out({"members", "g", "7", "--limit", "1", "--json"}), "/size"), "120001");
  EXPECT_EQ(Out({"explain", "g", "1", "119998"}), "1\t0\n0\t119999\n119999\t119998\n");
  Out({"erase", "g", "60000"});
  const std::string live = Out({"export", "g"});
  const std::string job = JsonAt(Out({"submit", "g", "--wait", "--full", "--json"}), "/job");
  EXPECT_TRUE(Out({"export", job.substr(1, job.size() - 2)}) == live);
}

TEST_F(SettingsTest, AGraphThatStopsBeingLiveKeepsItsAnswers) {
  Out({"load", "g", "-", "--live"}, "1 2\n");
  Out({"configure", "g", "--clear"});
  EXPECT_EQ(Out({"lookup", "g", "2"}), "2\t1\n");
  EXPECT_TRUE(Eventually([&] { return daemon_.Metric("ccf_live_memory_bytes") == 0; }));
}

TEST_F(SettingsTest, AConsumerThatFallsBehindIsToldToStartFromAnExport) {
  Out({"configure", "g", "--ids", "text", "--live", "--change-retention", "1s"});
  const Process follower({"ccf", "changes", "g", "--follow", "--list-nodes"},
                         daemon_.environment());
  ASSERT_TRUE(Eventually([&] { return daemon_.Metric(R"(ccf_live_graphs)") == 1; }));
  Out({"load", "g", "-"}, "b c\n");
  EXPECT_TRUE(Eventually(
      [&] { return follower.out() == "1\tappeared\t\tb\t1\tb\n1\tappeared\t\tb\t1\tc\n"; }));
  EXPECT_TRUE(Eventually([&] {
    return Failed(daemon_.Ccf({"changes", "g", "--from", "0"}), 1, "Start again from an export");
  }));

  const TempDirectory folder;
  Out({"configure", "g", "--live"});
  EXPECT_EQ(JsonAt(Out({"export", "g", "-o", folder / "labels.csv", "--json"}), "/revision"), "1");
  Out({"load", "g", "-"}, "a b\n");
  EXPECT_EQ(Out({"changes", "g", "--from", "1"}), "2\tgrew\t\ta\t1\n2\trenamed\tb\ta\t2\n");

  // Under other labels, no revision of the old feed is a place to resume from.
  Out({"configure", "g", "--live", "--label", "oldest"});
  EXPECT_TRUE(
      Failed(daemon_.Ccf({"changes", "g", "--from", "2"}), 1, "Start again from an export"));
  EXPECT_EQ(Out({"lookup", "g", "a", "--members"}), "a\tb\ta\tb\tc\n");
}

TEST_F(SettingsTest, ErasingAComponentGoesByTheLatestResultsOptions) {
  Out({"load", "g", "-", "--weight", "3"}, "a b 0.9\nb c 0.5\n");
  Out({"submit", "g", "--wait", "--threshold", "0.8"});
  Out({"load", "g", "-", "--weight", "3"}, "a d 0.9\n");
  EXPECT_EQ(Out({"erase", "g", "b", "d", "never-there", "--component"}),
            "Erased 4 ids from g, at revision 3.\nDeleted the older results: job-1, job-2.\n");
  EXPECT_EQ(Out({"export", "g"}), "c\tc\n");
}

}  // namespace

}  // namespace ccf
