#include <atomic>
#include <filesystem>
#include <map>
#include <set>
#include <thread>

#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"
#include "base/blocks/label_block.h"
#include "base/blocks/snapshot.h"
#include "base/coding.h"
#include "client/client.h"
#include "engine/live/index_format.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "storage/db/database.h"
#include "tests/e2e/daemon.h"
#include "tests/e2e/output.h"

namespace ccf {
namespace {

using testing::IsEmpty;
using testing::Not;

// One id of each kind of graph comes in bulk and one in a small commit. No other graph has these
// numbers, even as the numbers of nodes.
constexpr int64_t kDenseIds[] = {77'777, 99'999};
constexpr int64_t kSparseIds[] = {0x5ec2e7'1234'5678,
                                  0x7ec2e7'1234'5678};  // The second is the largest.
constexpr const char* kTextIds[] = {"secret-in-bulk@example.org", "zz-secret-alone@example.org"};

std::string Varint(uint64_t number) {
  std::string bytes;
  for (; number >= 128; number >>= 7) bytes.push_back(static_cast<char>(number | 128));
  return bytes + static_cast<char>(number);
}

// The files under `directory` that hold a text or sparse id, in any spelling.
Strings Search(const std::string& directory) {
  Strings spellings(std::begin(kTextIds), std::end(kTextIds));
  for (const int64_t id : kSparseIds) {
    std::string bytes;
    PutFixed(id, &bytes);
    bytes.pop_back();  // A record leaves out the high zero, and a key changes it.
    spellings.insert(spellings.end(),
                     {bytes, {bytes.rbegin(), bytes.rend()}, Varint(id), std::to_string(id)});
  }
  Strings found;
  for (const auto& entry : std::filesystem::recursive_directory_iterator(directory)) {
    const std::string contents = entry.is_regular_file() ? ReadFile(entry.path()) : "";
    if (std::ranges::any_of(spellings, [&](const std::string& id) {
          return contents.find(id) != std::string::npos;
        }))
      found.push_back(entry.path());
  }
  return found;
}

// The erased ids in all that decodes as any kind of block, whether or not a record names it.
std::set<NodeId> DecodeAll(const std::string& directory) {
  std::set<NodeId> secrets(std::begin(kTextIds), std::end(kTextIds));
  secrets.insert({kDenseIds[0], kDenseIds[1], kSparseIds[0], kSparseIds[1]});
  std::set<NodeId> found;
  const auto check = [&](const IdColumn& ids) {
    for (size_t i = 0; i < ids.size(); ++i) {
      if (secrets.contains(ids.Id(i))) found.insert(ids.Id(i));
    }
  };
  const auto check_numbers = [&](const std::vector<uint32_t>& numbers) {
    for (const int64_t id : kDenseIds) {
      if (std::ranges::count(numbers, id) > 0) found.insert(id);
    }
  };
  const auto visit = [&](std::string_view key, std::string_view value) {
    // An index has its ids as they are, which only decompressing lays bare.
    for (const NodeId& id : secrets) {
      const std::string spelled = SpellId(id);
      if (key.find(spelled) != std::string::npos || value.find(spelled) != std::string::npos)
        found.insert(id);
    }
    if (key[0] != 'b' && key[0] != 'd') return absl::OkStatus();
    if (EdgeBlock block; block.DecodeFrom(value).ok())
      std::ranges::for_each(std::array{block.sources, block.targets}, check);
    const char tag = key[0] == 'd' ? key[9] : '\0';
    if (IdBlock block; tag == 'i' && block.DecodeFrom(value).ok()) check(block.ids);
    if (LabelBlock block; tag == 'l' && block.DecodeFrom(value).ok())
      std::ranges::for_each(std::array{block.nodes, block.components.ids}, check);
    if (ComponentBlock block; tag == 'm' && block.DecodeFrom(value).ok()) check(block.ids);
    if (PairBlock block; (tag == 'e' || tag == 'n' || tag == 'p') && block.DecodeFrom(value).ok())
      std::ranges::for_each(std::array{block.sources, block.targets}, check_numbers);
    if (ValueBlock block; (tag == 'o' || tag == 'r') && block.DecodeFrom(value).ok())
      check_numbers(block.nodes);
    return absl::OkStatus();
  };
  const auto database = storage::Database::Open({.directory = directory}).value();
  for (const auto family :
       {storage::Family::kRecords, storage::Family::kFiles, storage::Family::kIndex})
    EXPECT_OK(database->Scan({"", "\xff"}, {.family = family}, visit));
  return found;
}

class ErasureTest : public testing::TestWithParam<bool> {
 protected:
  void SetUp() override {
    ASSERT_OK(daemon_.Start());
    Fill("dense", absl::StrCat(kDenseIds[0]), absl::StrCat(kDenseIds[1]), 45'000,
         [](int i) { return absl::StrCat(i); });
    Fill("sparse", absl::StrCat(kSparseIds[0]), absl::StrCat(kSparseIds[1]), 20'000,
         [](int i) { return absl::StrCat(int64_t{i} << 33); });
    Fill("text", kTextIds[0], kTextIds[1], 10'000,
         [](int i) { return absl::StrCat("user", i, "@example.org"); });
  }

  // Leaves the ids in commits, a snapshot, results, a patch, a report of hubs and any feed.
  void Fill(const std::string& graph, const std::string& in_bulk, const std::string& alone,
            int pairs, std::string (*id)(int)) {
    ids_[graph] = {in_bulk, alone};
    Ccf({"configure", graph, "--ids", graph == "text" ? "text" : "int",
         GetParam() ? "--live" : "--full"});
    std::string rows = absl::StrCat(in_bulk, " ", id(0), "\n", in_bulk, " ", id(2), "\n");
    for (int i = 0; i < pairs; ++i) absl::StrAppend(&rows, id(2 * i), " ", id(2 * i + 1), "\n");
    Ccf({"load", graph, "-"}, rows);
    Ccf({"submit", graph, "--wait", "--ignore-settings"});
    Ccf({"load", graph, "-"}, absl::StrCat(alone, " ", id(10), "\n"));
    Ccf({"load", graph, "--nodes", "-", "--rank", "2"}, absl::StrCat(alone, " 5\n"));
    Ccf({"submit", graph, "--wait", "--ignore-settings"});
    Ccf({"submit", graph, "--wait", "--max-degree", "1"});
    if (!GetParam() && graph == "text") {
      Ccf({"load", graph, "-", "--format", "groups", "--keep-groups"},
          absl::StrCat(in_bulk, " ", alone, " ", id(30), "\n"));
    }
    Ccf({"load", graph, "-"}, absl::StrCat(alone, " ", id(20), "\n"));
  }

  std::string Ccf(const Strings& arguments, const std::string& input = "") {
    const Finished finished = daemon_.Ccf(arguments, input);
    EXPECT_EQ(finished.status, 0) << finished;
    return finished.out;
  }

  void ExpectNoTrace() {
    EXPECT_THAT(Search(daemon_.data_directory()), IsEmpty());
    Ccf({"backup", "after"});
    EXPECT_THAT(Search(backups_ / "after"), IsEmpty());
    EXPECT_THAT(DecodeAll(backups_ / "after"), IsEmpty());
    for (const auto& [graph, ids] : ids_)
      EXPECT_TRUE(Failed(daemon_.Ccf({"lookup", graph, ids[0]}), 1, "has no node"));
    EXPECT_EQ(Ccf({"members", "text", "user10@example.org"}),
              "user10@example.org\nuser11@example.org\n");
    daemon_.Kill();
    EXPECT_THAT(DecodeAll(daemon_.data_directory()), IsEmpty());
  }

  TempDirectory backups_;
  Daemon daemon_{{"--backup-dir", backups_.path()}};
  std::map<std::string, Strings> ids_;
};

TEST_P(ErasureTest, LeavesTheIdsInNoFileWhileOtherGraphsAreBusy) {
  Ccf({"backup", "before"});
  ASSERT_THAT(Search(backups_ / "before"), Not(IsEmpty()));
  ASSERT_EQ(DecodeAll(backups_ / "before").size(), 6);
  {
    const std::jthread others([&](const std::stop_token& stop) {
      const auto client = Client::Create({.address = daemon_.address()}).value();
      CommitTarget target{.graph = "busy", .create_if_missing = v1::GraphSchema()};
      target.create_if_missing->set_id_type(v1::ID_TYPE_INT);
      v1::SubmitJobRequest job;
      job.set_graph("busy");
      for (int i = 0; !stop.stop_requested(); ++i) {
        EdgeBlock edge;
        edge.sources.AddInt(i % 1000);
        edge.targets.AddInt(i % 777);
        ASSERT_OK(client->Commit(target, edge));
        if (i % 50 == 0) {
          ASSERT_OK(client->SubmitJob(job));
        }
      }
    });
    for (const auto& [graph, ids] : ids_) {
      const std::string erasure = Ccf({"erase", graph, ids[0], ids[1], "--json"});
      EXPECT_EQ(JsonAt(erasure, "/nodes"), "2");
      const std::string first = JsonAt(erasure, "/deleted_jobs/0");
      EXPECT_TRUE(
          Failed(daemon_.Ccf({"status", first.substr(1, first.size() - 2)}), 1, "there is no job"));
    }
  }
  ExpectNoTrace();
}

TEST_P(ErasureTest, IsFinishedByTheNextServerAfterAKill) {
  const auto client = Client::Create({.address = daemon_.address()}).value();
  for (const auto& [graph, ids] : ids_) {
    const int64_t revision = client->GetGraph(graph)->revision();
    const Process erase({"ccf", "erase", graph, ids[0], ids[1]}, daemon_.environment());
    while (client->GetGraph(graph)->revision() == revision) continue;
    daemon_.Kill();
    ASSERT_OK(daemon_.Start());
  }
  ASSERT_TRUE(Eventually([&] {
    return JsonAt(Ccf({"graphs", "--json"}), "/graphs/*/erasing") == "false,false,false";
  }));
  ExpectNoTrace();
}

TEST_P(ErasureTest, WithADeadlineHidesAtOnceAndPurgesInTimeAcrossAKill) {
  for (const auto& [graph, ids] : ids_) {
    Ccf({"configure", graph, "--amend", "--label", "entity"});
    Ccf({"load", graph, "--together", "-"}, absl::StrCat(ids[0], " ", ids[1], "\n"));
    Ccf({"submit", graph, "--wait"});
    Ccf({"erase", graph, ids[0], "--within", "1h"});
    EXPECT_TRUE(Failed(daemon_.Ccf({"lookup", graph, ids[0]}), 1, "has no node"));
    EXPECT_EQ(Ccf({"together", graph}), "");
  }
  EXPECT_THAT(Search(daemon_.data_directory()), Not(IsEmpty()));
  const std::string metric = "ccf_erasure_deadline_timestamp_seconds";
  const double deadline = daemon_.Metric(metric);
  EXPECT_NEAR(deadline, absl::ToUnixSeconds(absl::Now() + absl::Hours(1)), 600);
  daemon_.Kill();
  ASSERT_OK(daemon_.Start());
  EXPECT_TRUE(Eventually([&] { return daemon_.Metric(metric) == deadline; }));

  for (const auto& [graph, ids] : ids_) Ccf({"erase", graph, ids[1], "--within", "1s"});
  daemon_.Kill();
  ASSERT_OK(daemon_.Start());
  ASSERT_TRUE(Eventually([&] {
    return JsonAt(Ccf({"graphs", "--json"}), "/graphs/*/erasing") == "false,false,false";
  }));
  EXPECT_EQ(daemon_.Metric(metric), 0);
  ExpectNoTrace();
}

INSTANTIATE_TEST_SUITE_P(LiveOrNot, ErasureTest, testing::Bool());

}  // namespace

}  // namespace ccf
