// Live graphs under load, damage and restores, on a real server.

#include <filesystem>
#include <fstream>
#include <set>
#include <thread>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "base/blocks/id_order.h"
#include "base/byte_size.h"
#include "client/client.h"
#include "gmock/gmock.h"
#include "tests/e2e/daemon_fixture.h"
#include "tests/e2e/output.h"

namespace ccf {
namespace {

namespace fs = std::filesystem;

// The pairs 0-1, 2-3 and so on.
std::string Pairs(int count, const std::string& prefix = "") {
  std::string rows;
  for (int i = 0; i < 2 * count; i += 2)
    absl::StrAppend(&rows, prefix, i, " ", prefix, i + 1, "\n");
  return rows;
}

class LiveFaultTest : public DaemonFixture {
 protected:
  LiveFaultTest()
      : DaemonFixture({"--memory", "128MiB", "--keep-jobs", "2", "--upkeep-interval", "100ms"}) {}

  void LoadLive(const std::string& rows) const {
    Out({"load", "g", "-"}, rows);
    Out({"configure", "g", "--live"});
    Out({"components", "g", "--limit", "1"});
  }

  std::set<fs::path> TableFiles() const {
    std::set<fs::path> files;
    for (const auto& entry : fs::recursive_directory_iterator(daemon_.data_directory())) {
      if (entry.path().extension() == ".sst") files.insert(entry.path());
    }
    return files;
  }

  uint64_t PeakResidentBytes() const {
    const std::string status = ReadFile(absl::StrCat("/proc/", daemon_.pid(), "/status"));
    return std::stoull(status.substr(status.find("VmHWM:") + 6)) * kKiB;
  }
};

TEST_F(LiveFaultTest, ReadsStoreNothingAndLeaveAUsersJobAlone) {
  Out({"load", "g", "-"}, Pairs(20'000, "n"));
  Out({"submit", "g", "--wait", "--max-degree", "5"});
  LoadLive("n0 n2\n");
  Out({"compact", "g"});
  const double before = daemon_.Metric("ccf_disk_store_bytes");
  for (int i = 0; i < 8; ++i) {
    Out({"load", "g", "-"}, absl::StrCat("n", 4 * i, " new", i, "\n"));
    Out({"components", "g", "--limit", "3"});
    Out({"export", "g"});
    Out({"edges", "g", "--component", "n0"});
  }
  EXPECT_EQ(JsonAt(Out({"jobs", "--json"}), "/jobs/*/job"), R"("job-1")");
  EXPECT_LT(daemon_.Metric("ccf_disk_store_bytes"), before + 64 * kKiB);
}

TEST_F(LiveFaultTest, ADamagedIndexIsBuiltAgainAndKeepsItsFeed) {
  Out({"load", "g", "-"}, Pairs(50'000));
  Out({"compact", "g"});
  const std::set<fs::path> edge_files = TableFiles();
  LoadLive("");
  Out({"load", "g", "-"}, "0 2\n");
  std::set<fs::path> index_files = TableFiles();
  std::erase_if(index_files, [&](const fs::path& file) {
    // The records, whose family has this name, may have been flushed meanwhile.
    return edge_files.contains(file) || ReadFile(file).find("default") != std::string::npos;
  });
  ASSERT_FALSE(index_files.empty());
  ASSERT_EQ(daemon_.Stop(), 0);
  for (const fs::path& file : index_files) {
    std::fstream stream(file, std::ios::in | std::ios::out | std::ios::binary);
    const uint64_t offset = fs::file_size(file) / 5;
    const char byte = stream.seekg(offset).get();
    stream.seekp(offset).put(byte ^ 1);
  }
  ASSERT_OK(daemon_.Start());

  // So many edges, spread so evenly, that one has a node in the damaged block.
  std::string edges;
  for (int node = 100; node < 100'000; node += 100)
    absl::StrAppend(&edges, node, " ", node + 2, "\n");
  Out({"load", "g", "-"}, edges);
  EXPECT_EQ(Out({"lookup", "g", "3", "99903"}), "3\t0\n99903\t99900\n");
  EXPECT_EQ(std::ranges::count(Out({"export", "g"}), '\n'), 100'000);
  const std::string feed = Out({"changes", "g", "--from", "2"});
  EXPECT_TRUE(feed.starts_with("3\tmerged\t2\t0\t2\n4\tmerged\t102\t100\t2\n"));
  EXPECT_EQ(std::ranges::count(feed, '\n'), 1000);
  Out({"erase", "g", "100"});
  EXPECT_EQ(Out({"members", "g", "102"}), "102\n103\n");
  EXPECT_THAT(daemon_.log(), testing::HasSubstr("event=live_index_damaged"));
}

TEST_F(LiveFaultTest, RemovingTheHubOfAStarOfLongIdsStaysWithinMemory) {
  std::string star;
  for (int i = 0; i < 15'000; ++i) absl::StrAppend(&star, "hub z", i, std::string(4080, '.'), "\n");
  LoadLive(star);
  Out({"remove", "g", "--nodes", "-"}, "hub\n");
  EXPECT_EQ(JsonAt(Out({"components", "g", "--limit", "1", "--json"}), "/components/0/size"), "1");
  EXPECT_EQ(std::ranges::count(Out({"changes", "g", "--from", "1"}), '\n'), 15'001);
  if (!kSanitized) {
    EXPECT_LE(PeakResidentBytes(), 128 * kMiB);
  }
}

TEST_F(LiveFaultTest, AnotherGraphsJobHoldsUpNoWriteNoReadAndNoChangeOfSettings) {
  LoadLive(Chain(20'000));
  // This job takes all the memory that jobs may have, and does not end.
  Out({"load", "slow", "-"}, Chain(300'000));
  Out({"submit", "slow", "--algorithm", "propagate", "--local-limit", "0"});
  ASSERT_TRUE(Eventually([&] { return daemon_.Metric("ccf_jobs_running") == 1; }));

  Out({"remove", "g", "-"}, "10000 10001\n");
  ASSERT_EQ(Out({"lookup", "g", "19999"}), "19999\t10001\n");
  Out({"load", "g", "-"}, Pairs(15'000));
  EXPECT_EQ(Out({"components", "g", "--limit", "1"}), "0\t20000\n");
  Out({"configure", "g", "--live", "--max-size", "2"});
  EXPECT_EQ(std::ranges::count(Out({"export", "g", "--non-roots"}), '\n'), 15'000);
  EXPECT_EQ(daemon_.Metric("ccf_jobs_running"), 1);
}

TEST_F(LiveFaultTest, ConcurrentLoginsOnOneDeviceNeverMergeTwoUsers) {
  Out({"configure", "g", "--ids", "text", "--live", "--at-most", "user=1"});
  const auto client = Client::Create({.address = daemon_.address()}).value();
  CommitTarget target{.graph = "g", .answer = v1::AnswerOptions()};
  {
    std::vector<std::jthread> users(8);
    for (int user = 0; user < std::ssize(users); ++user) {
      users[user] = std::jthread([&, user] {
        for (int device = 0; device < 25; ++device) {
          const EdgeBlock login{BlockKind::kAddEdges, ColumnOf(absl::StrCat("device:", device)),
                                ColumnOf(absl::StrCat("user:", device, "-", user))};
          ASSERT_OK_AND_ASSIGN(const v1::Commit commit, client->Commit(target, login));
          EXPECT_THAT(commit.answer().lookup().component_sizes(),
                      testing::ElementsAre(2, 2 - commit.answer().set_aside_edges_size()));
        }
      });
    }
  }
  EXPECT_EQ(std::ranges::count(Out({"set-aside", "g"}), '\n'), 7 * 25);
}

TEST(LiveRestoreTest, AConsumerOfCommitsThatARestoreHasUndoneIsToldToStartAgain) {
  const TempDirectory backups;
  Daemon first({"--backup-dir", backups.path()});
  ASSERT_OK(first.Start());
  ASSERT_EQ(first.Ccf({"configure", "g", "--ids", "int", "--live"}).status, 0);
  ASSERT_EQ(first.Ccf({"load", "g", "-"}, "1 2\n").status, 0);
  ASSERT_EQ(first.Ccf({"backup", "copy"}).status, 0);
  ASSERT_EQ(first.Ccf({"load", "g", "-"}, "2 3\n").status, 0);
  ASSERT_TRUE(Printed(first.Ccf({"changes", "g", "--from", "1"}), "2\tgrew\t\t1\t1\n"));

  Daemon restored({}, backups / "copy");
  ASSERT_OK(restored.Start());
  for (const char* edge : {"2 4\n", "2 5\n"}) {
    EXPECT_TRUE(Failed(restored.Ccf({"changes", "g", "--from", "2"}), 1, "Start again"));
    ASSERT_EQ(restored.Ccf({"load", "g", "-"}, edge).status, 0);
  }
  EXPECT_TRUE(Failed(restored.Ccf({"changes", "g", "--from", "2"}), 1, "Start again"));
  // One that had not read past the backup goes on.
  EXPECT_EQ(std::ranges::count(restored.Ccf({"changes", "g", "--from", "1"}).out, '\n'), 2);
}

TEST(LiveRestoreTest, ARestartWithLessMemoryKeepsEveryRevisionOfTheFeed) {
  Daemon large({"--memory", "1GiB"});
  ASSERT_OK(large.Start());
  ASSERT_EQ(large.Ccf({"configure", "g", "--ids", "int", "--live"}).status, 0);
  ASSERT_EQ(large.Ccf({"load", "g", "-"}, Chain(3000)).status, 0);
  ASSERT_EQ(large.Ccf({"remove", "g", "-"}, "2000 2001\n").status, 0);
  ASSERT_EQ(large.Ccf({"load", "g", "-"}, "5 -1\n").status, 0);
  const std::string feed = large.Ccf({"changes", "g", "--from", "2"}).out;
  large.Kill();

  Daemon small({"--memory", "128MiB"}, large.data_directory());
  ASSERT_OK(small.Start());
  EXPECT_TRUE(Printed(small.Ccf({"changes", "g", "--from", "2"}), feed));
  EXPECT_EQ(JsonAt(small.Ccf({"load", "g", "-", "--json"}, "5 -2\n").out, "/revision"), "4");
}

}  // namespace

}  // namespace ccf
