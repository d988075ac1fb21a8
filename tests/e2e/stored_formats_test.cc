// Opens a data directory of each format, as every later build must. make_data_directory.sh made
// them. If a test here fails, mend the server: users have directories like these.

#include <cstdlib>
#include <filesystem>
#include <set>
#include <string>
#include <string_view>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "absl/time/clock.h"
#include "tests/e2e/daemon_fixture.h"
#include "tests/e2e/output.h"

namespace ccf {
namespace {

constexpr char kIntsAtRevision2[] =
    "-9223372036854775808\t-9223372036854775808\n1\t1\n2\t1\n3\t1\n4\t1\n5\t5\n"
    "7\t-9223372036854775808\n8\t-9223372036854775808\n9223372036854775807\t1\n";
constexpr char kTextsAtRevision4[] = "ada\tada\nbob\tada\ncy\tcy\ndee\tcy\neve\tcy\n李\t李\n";

constexpr int kNewestFormat = 3;

std::string Padded(int number) { return absl::StrFormat("%01000d", number); }

// One that another build has just made, for scripts/check-systems, or else null.
const char* OtherArchive() { return std::getenv("CCF_TEST_ARCHIVE"); }

std::string SortedLines(const std::string& text) {
  const std::multiset<std::string> lines = absl::StrSplit(text, '\n', absl::SkipEmpty());
  return absl::StrJoin(lines, "\n") + "\n";
}

void Unpack(const std::string& archive, const std::string& directory) {
  std::filesystem::remove_all(directory);
  std::filesystem::create_directory(directory);
  const Strings unpack = {"tar", "--no-same-owner", "-xf", archive, "-C", directory};
  ASSERT_TRUE(Printed(Process(unpack).Wait(), ""));
}

// The parameter is the format.
class FormatTest : public DaemonFixture, public ::testing::WithParamInterface<int> {
 protected:
  // The jobs age with the calendar, and would expire.
  FormatTest() : DaemonFixture({"--keep-jobs-for", "inf"}) {}

  void SetUp() override {
    if (OtherArchive() != nullptr && GetParam() != kNewestFormat) GTEST_SKIP();
    const std::string archive = OtherArchive() != nullptr
                                    ? OtherArchive()
                                    : absl::StrCat(CCF_ARCHIVES, "/format_", GetParam(), ".tar.gz");
    ASSERT_NO_FATAL_FAILURE(Unpack(archive, daemon_.data_directory()));
    ASSERT_OK(daemon_.Start());
  }

  std::string Json(Strings arguments, std::string_view input = "") const {
    arguments.emplace_back("--json");
    return Out(arguments, input);
  }

  // Later archives have one more graph, and two more jobs before the last three.
  static bool HasZones() { return GetParam() >= 2; }
  static std::string AndZones(const std::string& others, const std::string& zones) {
    return HasZones() ? others + "," + zones : others;
  }
  static std::string Job(int number_in_format_1) {
    return absl::StrCat("job-", number_in_format_1 + (HasZones() ? 2 : 0));
  }
};

TEST_P(FormatTest, HasItsGraphs) {
  const std::string graphs = Json({"graphs"});
  EXPECT_EQ(JsonAt(graphs, "/graphs/*/graph"),
            AndZones(R"("chain","ints","large","texts","weights")", R"("zones")"));
  EXPECT_EQ(JsonAt(graphs, "/graphs/*/id_type"),
            AndZones(R"("int","int","text","text","int")", R"("text")"));
  EXPECT_EQ(JsonAt(graphs, "/graphs/*/weighted"), AndZones("false,false,false,false,true", "true"));
  EXPECT_EQ(JsonAt(graphs, "/graphs/*/revision"), AndZones("1,3,1,4,1", "3"));
  EXPECT_EQ(JsonAt(graphs, "/graphs/*/edges"), AndZones("2999,7,600,4,6", "6"));
  EXPECT_EQ(JsonAt(graphs, "/graphs/3/latest_result_job"), R"("job-5")");
}

TEST_P(FormatTest, HasTheJobsThatEnded) {
  EXPECT_EQ(
      JsonAt(Json({"jobs"}), "/jobs/*/job"),
      absl::StrCat(
          HasZones() ? R"("job-13","job-12",)" : "",
          R"("job-11","job-10","job-9","job-7","job-6","job-5","job-4","job-3","job-2","job-1")"));

  const std::string exact = Json({"status", "job-1"});
  EXPECT_EQ(JsonAt(exact, "/state"), R"("succeeded")");
  EXPECT_EQ(JsonAt(exact, "/algorithm"), R"("ccf")");
  EXPECT_EQ(JsonAt(exact, "/nodes"), "7");
  EXPECT_EQ(JsonAt(exact, "/rounds/*/pairs_in"), "4,6,6,4");
  EXPECT_EQ(JsonAt(exact, "/rounds/*/new_pairs"), "2,5,4,0");

  const std::string incremental = Json({"status", "job-2"});
  EXPECT_EQ(JsonAt(incremental, "/revision"), "2");
  EXPECT_EQ(JsonAt(incremental, "/base_job"), R"("job-1")");

  EXPECT_EQ(JsonAt(Json({"status", "job-3"}), "/rounds/*/new_pairs"), "4");
  EXPECT_TRUE(Failed(daemon_.Ccf({"watch", "job-3"}), 1, "had not converged after round 1"));
  EXPECT_EQ(JsonAt(Json({"status", Job(10)}), "/state"), R"("cancelled")");

  const std::string filtered = Json({"status", "job-6"});
  EXPECT_EQ(JsonAt(filtered, "/threshold"), "0.5");
  EXPECT_EQ(JsonAt(filtered, "/priority"), "7");
  EXPECT_EQ(JsonAt(filtered, "/hubs"), R"([{"degree":3,"node":9}])");
  EXPECT_EQ(JsonAt(filtered, "/size_distribution/*/size"), "1,3");
  EXPECT_EQ(JsonAt(filtered, "/size_distribution/*/components"), "5,1");
}

TEST_P(FormatTest, HasItsTimes) {
  if (GetParam() != 1) GTEST_SKIP() << "these are the times of the first archive";
  const std::string graphs = Json({"graphs"});
  EXPECT_EQ(JsonAt(graphs, "/graphs/3/create_time"), R"("2026-12-24T10:33:32.985Z")");
  EXPECT_EQ(JsonAt(graphs, "/graphs/3/update_time"), R"("2026-12-24T10:33:33.142Z")");
  EXPECT_EQ(JsonAt(Json({"status", "job-1"}), "/end_time"), R"("2026-12-24T10:33:32.851Z")");
}

TEST_P(FormatTest, HasItsResults) {
  EXPECT_EQ(Out({"export", "job-1"}), "1\t1\n2\t1\n3\t1\n4\t1\n5\t5\n7\t7\n8\t7\n");
  EXPECT_EQ(Out({"export", "job-2"}), kIntsAtRevision2);
  EXPECT_EQ(Out({"export", "job-4"}), "ada\tada\nbob\tada\ncy\tada\ndee\tada\nzoë\tzoë\n李\tzoë\n");
  EXPECT_EQ(Out({"export", "texts"}), kTextsAtRevision4);
  EXPECT_EQ(Out({"export", "weights"}), "1\t1\n2\t1\n3\t1\n4\t4\n5\t5\n6\t6\n7\t7\n9\t9\n");

  EXPECT_EQ(Out({"export", "job-1", "--consecutive", "--min-size", "2"}),
            "1\t0\n2\t0\n3\t0\n4\t0\n7\t2\n8\t2\n");
  EXPECT_EQ(Out({"lookup", "job-2", "9223372036854775807"}), "9223372036854775807\t1\n");
  EXPECT_EQ(Out({"members", "texts", "eve"}), "cy\ndee\neve\n");
  EXPECT_EQ(Out({"components", "texts"}), "cy\t3\nada\t2\n李\t1\n");
}

TEST_P(FormatTest, HasTheBlocksInTableFiles) {
  std::string labels;
  for (int node = 0; node < 600; ++node) labels += Padded(node) + "\t" + Padded(node % 3) + "\n";
  EXPECT_TRUE(Out({"export", "large"}) == labels);
  EXPECT_EQ(Out({"lookup", "large", Padded(599)}), Padded(599) + "\t" + Padded(2) + "\n");
  Out({"submit", "large", "--wait", "--full"});
  EXPECT_TRUE(Out({"export", "large"}) == labels);
}

TEST_P(FormatTest, ExplainsResultsByTheEdgesOfTheirTime) {
  EXPECT_EQ(Out({"explain", "job-4", "ada", "dee"}), "ada\tbob\nbob\tcy\ncy\tdee\n");
  EXPECT_EQ(Out({"explain", "job-5", "cy", "eve"}), "cy\tdee\ndee\teve\n");
  EXPECT_EQ(Out({"explain", "job-6", "1", "3"}), "1\t2\t0.9\n2\t3\t0.6\tweakest\n");
}

TEST_P(FormatTest, RemembersItsRequestIds) {
  const std::string added = Json({"load", "ints", "-", "--request-id", "first"}, "10 11\n");
  EXPECT_EQ(JsonAt(added, "/replayed"), "true");
  EXPECT_EQ(JsonAt(added, "/revision"), "1");
  const std::string removed = Json({"remove", "texts", "-", "--request-id", "unlink"}, "ada bob\n");
  EXPECT_EQ(JsonAt(removed, "/replayed"), "true");
  EXPECT_EQ(JsonAt(removed, "/revision"), "2");
  EXPECT_EQ(Out({"submit", "ints", "--algorithm", "ccf", "--request-id", "exact"}), "job-1\n");
}

TEST_P(FormatTest, FinishesTheQueuedJobAndTheInterruptedOne) {
  EXPECT_EQ(JsonAt(Json({"watch", Job(11)}), "/attempts"), "1");
  EXPECT_EQ(Out({"export", Job(11)}), kIntsAtRevision2);
  EXPECT_EQ(JsonAt(Json({"watch", Job(9)}), "/attempts"), "2");
  EXPECT_EQ(Out({"components", Job(9)}), "1\t3000\n");
}

TEST_P(FormatTest, HasItsSnapshotAndPatch) {
  if (!HasZones()) GTEST_SKIP() << "format 1 had neither";
  EXPECT_EQ(JsonAt(Json({"graphs"}), "/graphs/5/distances"), "true");
  EXPECT_EQ(JsonAt(Json({"status", "job-10"}), "/base_job"), R"("job-9")");
  EXPECT_EQ(Out({"export", "job-9"}), "a\ta\nb\ta\nc\ta\nd\td\ne\td\nx\tx\ny\ty\nz\tz\n");
  EXPECT_EQ(Out({"export", "job-10"}), "b\tb\nc\tb\nd\tb\ne\tb\nf\tb\nx\tx\ny\ty\nz\tz\n");
  EXPECT_EQ(Out({"members", "job-9", "e"}), "d\ne\n");
  EXPECT_EQ(Out({"components", "zones"}), "b\t5\nx\t1\ny\t1\nz\t1\n");
  EXPECT_EQ(Out({"explain", "zones", "b", "d"}), "b\tc\t5\tweakest\nc\td\t3\n");
  EXPECT_EQ(Out({"edges", "job-9", "--component", "b"}), "a\tb\t1\nb\tc\t5\n");
}

TEST_P(FormatTest, ItsBackupOpensWhole) {
  const TempDirectory backups;
  ASSERT_EQ(daemon_.Stop(), 0);
  Daemon source({"--keep-jobs-for", "inf", "--backup-dir", backups.path()},
                daemon_.data_directory());
  ASSERT_OK(source.Start());
  ASSERT_EQ(source.Ccf({"backup", "copy"}).status, 0);
  Daemon copy({"--keep-jobs-for", "inf"}, backups.path() + "/copy");
  ASSERT_OK(copy.Start());
  EXPECT_TRUE(Printed(copy.Ccf({"export", "job-2"}), kIntsAtRevision2));
  EXPECT_TRUE(Printed(copy.Ccf({"export", "texts"}), kTextsAtRevision4));
}

TEST_P(FormatTest, TakesNewWorkAndKeepsIt) {
  Out({"load", "weights", "-", "--weight", "3"}, "4 5 0.7\n");
  EXPECT_EQ(JsonAt(Json({"submit", "weights", "--wait", "--threshold", "0.5"}), "/job"),
            absl::StrCat("\"", Job(12), "\""));
  Out({"load", "texts", "-"}, "eve ada\n");
  EXPECT_EQ(JsonAt(Json({"submit", "texts", "--wait"}), "/base_job"),
            GetParam() == 1 ? "null" : R"("job-5")");
  Out({"remove", "ints", "-"}, "2 3\n");
  Out({"compact", "ints"});
  Out({"submit", "ints", "--wait"});
  Out({"drop", "large"});

  ASSERT_EQ(daemon_.Stop(), 0);
  ASSERT_OK(daemon_.Start());
  EXPECT_EQ(Out({"components", "weights"}), "4\t5\n1\t3\n");
  EXPECT_EQ(Out({"components", "texts"}), "ada\t5\n李\t1\n");
  EXPECT_EQ(Out({"members", "ints", "5"}), "1\n2\n5\n");
  Out({"submit", "texts", "--wait", "--full"});
  EXPECT_EQ(Out({"components", "texts"}), "ada\t5\n李\t1\n");
  EXPECT_EQ(Out({"export", "job-5"}), kTextsAtRevision4);
}

INSTANTIATE_TEST_SUITE_P(Every, FormatTest, ::testing::Range(1, kNewestFormat + 1),
                         ::testing::PrintToStringParamName());

// The archives of live graphs, which came with format 2.
class LiveFormatTest : public DaemonFixture, public ::testing::WithParamInterface<int> {
 protected:
  void SetUp() override {
    Unpack(absl::StrCat(CCF_ARCHIVES, "/format_", GetParam(), "_live.tar.gz"),
           daemon_.data_directory());
  }

  void ExpectItsGraphs() const {
    EXPECT_EQ(JsonAt(Out({"graphs", "--json"}), "/graphs/1/settings"),
              R"("--threshold 0.5 --label oldest --live --change-retention 36500d")");
    EXPECT_EQ(Out({"export", "people"}), "a\ta\nb\tb\nm\tm\nn\tm\nx\tm\ny\tm\n");
    EXPECT_EQ(SortedLines(Out({"changes", "people", "--from", "0"})),
              "1\tappeared\t\tm\t2\n1\tappeared\t\tx\t2\n2\tappeared\t\tb\t1\n2\tgrew\t\tm\t1\n"
              "3\tmerged\tx\tm\t2\n4\tsplit\tm\ta\t1\n");
    EXPECT_EQ(Out({"components", "ranked"}), "2\t1504\n");
    EXPECT_EQ(Out({"changes", "ranked", "--from", "2"}), "3\tmerged\t1000\t2\t1501\n");
    EXPECT_EQ(Out({"export", "empty"}), "");
  }
};

TEST_P(LiveFormatTest, HasItsSettingsNamesAndFeedAndTakesNewWork) {
  ASSERT_OK(daemon_.Start());
  ExpectItsGraphs();
  EXPECT_EQ(Out({"load", "people", "-", "--weight", "3", "--answer"}, "a y 1\n"), "a\tm\ny\tm\n");
  // Since format 3, an unpacked directory counts as restored, and its revisions leap.
  EXPECT_EQ(JsonAt(Out({"changes", "people", "--from", "4", "--json"}), "/changes/*/change"),
            R"("merged")");
  Out({"remove", "ranked", "-"}, "2000 2001\n");
  EXPECT_EQ(Out({"components", "ranked"}), "1000\t1001\n2\t503\n");
  EXPECT_EQ(Out({"load", "empty", "-", "--answer"}, "2 1\n"), "1\t1\n2\t1\n");
  if (GetParam() == 2) return;
  EXPECT_EQ(Out({"export", "ruled", "--non-roots"}), "user:1\td:1\n");
  Out({"remove", "ruled", "-"}, "k c\nuser:1 d:1\n");
  EXPECT_EQ(Out({"export", "ruled", "--non-roots"}), "b\ta\nk\ta\nuser:2\td:1\n");
}

TEST_P(LiveFormatTest, HasThemAfterAKillAtAnyPointOfItsFirstStart) {
  for (int milliseconds = 0; milliseconds < 120 && !HasFailure(); milliseconds += 10) {
    SCOPED_TRACE(milliseconds);
    SetUp();
    {
      const Process first({"ccfd", "--data-dir", daemon_.data_directory(), "--listen",
                           "127.0.0.1:0", "--metrics-listen", "none"});
      absl::SleepFor(absl::Milliseconds(milliseconds));
    }
    ASSERT_OK(daemon_.Start());
    ExpectItsGraphs();
    daemon_.Kill();
  }
}

INSTANTIATE_TEST_SUITE_P(Every, LiveFormatTest, ::testing::Range(2, kNewestFormat + 1),
                         ::testing::PrintToStringParamName());

// The archive of graphs that change, which came with format 3.
class ChangingFormatTest : public DaemonFixture {
 protected:
  void SetUp() override {
    Unpack(CCF_ARCHIVES "/format_3_changing.tar.gz", daemon_.data_directory());
    ASSERT_OK(daemon_.Start());
  }
};

TEST_F(ChangingFormatTest, HasItsEntitiesVerdictsAndUpdates) {
  Out({"submit", "stored", "--wait"});
  for (const char* graph : {"stored", "live"}) {
    SCOPED_TRACE(graph);
    EXPECT_EQ(Out({"resolve", graph, "E1", "E5"}), "E1\tE2\nE5\tE4\n");
    EXPECT_EQ(Out({"members", graph, "E2"}), "a\nb\nc\nd\n");
    EXPECT_EQ(Out({"together", graph}), "p\tq\n");
    EXPECT_EQ(Out({"apart", graph}), "a\tx\n");
  }
  EXPECT_EQ(Out({"members", "live", "E3"}), "x\n");
}

TEST_F(ChangingFormatTest, NewRowsJoinItsGroups) {
  Out({"load", "groups", "-", "--member", "id", "--group-by", "key", "--keep-groups"},
      "id,key\n6,k\n7,n\n");
  Out({"submit", "groups", "--wait"});
  EXPECT_EQ(Out({"export", "groups", "--non-roots"}), "2\t1\n4\t3\n6\t1\n7\t5\n");
}

TEST_F(ChangingFormatTest, HasItsTimesAndRequestIds) {
  EXPECT_EQ(Out({"edges", "times"}),
            "cookie:1\tuser:1\t2026-01-01T00:00:00Z\ncookie:2\tuser:1\t2026-02-01T00:00:00Z\n");
  EXPECT_EQ(JsonAt(Out({"load", "times", "-", "--time", "3", "--request-id", "first", "--json"},
                       "cookie:1 user:1 2026-01-01\n"),
                   "/replayed"),
            "true");
}

}  // namespace
}  // namespace ccf
