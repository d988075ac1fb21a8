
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
  EXPECT_TRUE(Failed(daemon_.Ccf({"configure", "g", "--live", "--max-degree", "5"}), 1,
                     "a live graph takes no max_degree"));
  EXPECT_TRUE(Failed(daemon_.Ccf({"configure", "g", "--threshold", "1"}), 1, "has no weights"));
  EXPECT_TRUE(
      Failed(daemon_.Ccf({"configure", "g", "--change-retention", "1h"}), 1, "only a live graph"));
  EXPECT_TRUE(Failed(daemon_.Ccf({"changes", "g"}), 1, "is not live"));
  Out({"configure", "g", "--live"});
  EXPECT_TRUE(Failed(daemon_.Ccf({"changes", "g", "--from", "9"}), 1, "is only at revision 1"));
  Out({"lookup", "g", "1"});
  EXPECT_TRUE(Failed(daemon_.Ccf({"delete", "job-1"}), 1, "holds the result of a live graph"));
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

TEST_F(SettingsTest, ACallWaitsForAJobUnlessItTakesAStaleAnswer) {
  Out({"load", "g", "-"}, Chain(100'000));
  Out({"configure", "g", "--live"});
  Out({"load", "g", "-"}, "-1 500\n");
  EXPECT_EQ(Out({"lookup", "g", "99999"}), "99999\t-1\n");
  EXPECT_EQ(JsonAt(Out({"jobs", "--json"}), "/jobs/*/job"), "\"job-1\"");

  // An endless job with all the memory keeps the graph's own from running.
  Out({"load", "slow", "-"}, Chain(300'000));
  const std::string blocker = JsonAt(
      Out({"submit", "slow", "--algorithm", "propagate", "--local-limit", "0", "--json"}), "/job");
  ASSERT_TRUE(Eventually([&] { return daemon_.Metric("ccf_jobs_running") == 1; }));
  Out({"remove", "g", "-"}, "50000 50001\n");
  EXPECT_TRUE(Failed(daemon_.Ccf({"lookup", "g", "99999", "--timeout", "1s"}), 1,
                     "still working on revision 3"));
  const Finished stale = daemon_.Ccf({"lookup", "g", "99999", "--allow-stale", "--json"});
  EXPECT_TRUE(Failed(stale, 0, "this answer is of revision 2"));
  EXPECT_EQ(JsonAt(stale.out, "/stale") + JsonAt(stale.out, "/labels/0/component"), "true-1");
  EXPECT_EQ(daemon_.Metric(R"(ccf_live_lag_revisions{graph="g"})"), 1);
  EXPECT_GT(daemon_.Metric(R"(ccf_live_lag_seconds{graph="g"})"), 0.5);

  Out({"cancel", blocker.substr(1, blocker.size() - 2)});
  EXPECT_EQ(Out({"lookup", "g", "99999"}), "99999\t50001\n");
  EXPECT_EQ(daemon_.Metric(R"(ccf_live_lag_seconds{graph="g"})"), 0);
  EXPECT_EQ(Out({"changes", "g", "--from", "2"}), "3\tsplit\t-1\t50001\t49999\n");

  // Lists and chains that are too long for the overlay are current too.
  Out({"load", "g", "-"}, "99999 0\n");
  EXPECT_EQ(JsonAt(Out({"members", "g", "7", "--limit", "1", "--json"}), "/size"), "100001");
  EXPECT_EQ(Out({"explain", "g", "1", "99998"}), "1\t0\n0\t99999\n99999\t99998\n");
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
