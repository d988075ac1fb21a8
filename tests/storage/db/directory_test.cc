// The data directory: who may open it, what damage does, and backups.

#include <algorithm>
#include <atomic>
#include <filesystem>
#include <fstream>
#include <numeric>
#include <string>
#include <thread>
#include <vector>

#include "absl/strings/match.h"
#include "tests/storage/store_fixture.h"

namespace ccf {
namespace {

namespace fs = std::filesystem;

void FlipByte(const fs::path& path, uint64_t offset) {
  std::fstream file(path, std::ios::in | std::ios::out | std::ios::binary);
  const int byte = file.seekg(offset).get();
  file.seekp(offset).put(static_cast<char>(byte ^ 0x55));
}

// The largest file under `directory` that has this extension.
fs::path LargestFile(const fs::path& directory, const char* extension) {
  fs::path largest;
  for (const auto& entry : fs::recursive_directory_iterator(directory)) {
    if (entry.path().extension() != extension) continue;
    if (largest.empty() || entry.file_size() > fs::file_size(largest)) largest = entry.path();
  }
  return largest;
}

class DirectoryTest : public StoreTest {
 protected:
  // Leaves data in every kind of file: tables of both families, and the log.
  void Populate() {
    ASSERT_OK(Commit("g", {Rows(0, kManyRows)}));
    for (int i = 0; i < 5; ++i) ASSERT_OK(Commit("g", {Rows(i, 1000)}));
    ASSERT_OK(Submit("g"));
    ASSERT_OK(Succeed(1, 10'000));
    ASSERT_OK(Reopen());
    ASSERT_OK(Submit("g"));
    ASSERT_OK(Succeed(2, 10));
    for (int i = 0; i < 5; ++i) ASSERT_OK(Commit("g", {Rows(i, 10)}));
    ASSERT_OK_AND_ASSIGN(history_, ReadGraph("g"));
  }

  // Opens the store and reads everything, which must be right unless an error comes.
  absl::Status CheckEverything() {
    CCF_RETURN_IF_ERROR(Reopen());
    CCF_ASSIGN_OR_RETURN(const auto graph_list, graphs().List("", SIZE_MAX));
    EXPECT_EQ(graph_list.size(), 1);
    CCF_ASSIGN_OR_RETURN(const History history, ReadGraph("g"));
    EXPECT_EQ(history, history_);
    CCF_ASSIGN_OR_RETURN(const auto job_list, jobs().List("", UINT64_MAX, SIZE_MAX));
    EXPECT_EQ(job_list.size(), 2);
    for (const StoredJob& job : job_list) {
      CCF_ASSIGN_OR_RETURN(const uint32_t nodes, ReadResult(job.id));
      EXPECT_EQ(nodes, job.id == 1 ? 10'000 : 10);
    }
    return absl::OkStatus();
  }

  // Damages each file in turn at many places, each time in a fresh copy of the directory.
  template <typename Damage>
  void DamageEveryFile(Damage damage) {
    Populate();
    store_.reset();
    const fs::path intact = temp_ / "intact";
    fs::rename(options_.directory, intact);
    int detected = 0;
    for (const auto& entry : fs::recursive_directory_iterator(intact)) {
      if (!entry.is_regular_file() || entry.file_size() == 0) continue;
      const uint64_t size = entry.file_size();
      for (const uint64_t offset :
           {uint64_t{0}, size / 7, size / 3, size / 2, size * 4 / 5,
            size - std::min<uint64_t>(size, 900), size - std::min<uint64_t>(size, 50), size - 1}) {
        SCOPED_TRACE(entry.path().string() + " at " + std::to_string(offset));
        fs::copy(intact, options_.directory, fs::copy_options::recursive);
        damage(options_.directory / entry.path().lexically_relative(intact), offset);
        if (const absl::Status status = CheckEverything(); !status.ok()) {
          EXPECT_CODE(status, kDataLoss) << status;
          ++detected;
        }
        store_.reset();
        fs::remove_all(options_.directory);
      }
    }
    EXPECT_GT(detected, 40);
  }

  History history_;
};

TEST_F(DirectoryTest, SomeoneElsesDirectoryIsRefusedAndLeftAlone) {
  for (const std::string name : {"scratch", "db", "FORMAT"}) {
    options_.directory = temp_ / ("with-" + name);
    fs::create_directories(options_.directory);
    std::ofstream(options_.directory + "/" + name) << "theirs";
    const absl::Status status = Reopen();
    EXPECT_CODE(status, kFailedPrecondition);
    EXPECT_TRUE(absl::StrContains(status.message(), "not a ccf data directory")) << status;
    EXPECT_EQ(std::distance(fs::directory_iterator(options_.directory), {}), 1);
  }
}

TEST_F(DirectoryTest, AFirstStartThatWasCutShortIsTakenUp) {
  options_.directory = temp_ / "volume";
  fs::create_directories(options_.directory + "/lost+found");
  for (const char* name : {"/LOCK", "/FORMAT.new"}) std::ofstream(options_.directory + name) << "";
  EXPECT_OK(Reopen());
}

TEST_F(DirectoryTest, FlippedByteNeverGivesAWrongAnswer) { DamageEveryFile(FlipByte); }

TEST_F(DirectoryTest, TruncationNeverGivesAWrongAnswer) {
  DamageEveryFile([](const fs::path& path, uint64_t size) { fs::resize_file(path, size); });
}

TEST_F(DirectoryTest, MissingFileNeverGivesAWrongAnswer) {
  DamageEveryFile([](const fs::path& path, uint64_t) { fs::remove(path); });
}

TEST_F(DirectoryTest, DamagedLogIsLeftAloneUntilTheLossIsAccepted) {
  ASSERT_OK(Commit("g", {Rows(0, 10)}));
  ASSERT_OK(Commit("g", {Rows(20, 10)}));
  store_.reset();
  const fs::path log = LargestFile(options_.directory, ".log");
  fs::resize_file(log, fs::file_size(log) - 1);
  EXPECT_CODE(Reopen(), kDataLoss);
  EXPECT_TRUE(fs::exists(log));

  fs::remove(options_.directory + "/ACKNOWLEDGED");
  ASSERT_OK(Reopen());
  ASSERT_OK(Reopen());
  EXPECT_VALUE(ReadGraph("g"), History{Rows(0, 10)});
}

TEST_F(DirectoryTest, RefusesASecondOpenerWithoutDisturbingTheFirst) {
  ASSERT_OK_AND_ASSIGN(const auto writer, graphs().BeginCommit({"g", "", GraphSchema()}));
  ASSERT_OK(writer->Add(Rows(0, 200'000)));
  const absl::Status status = DataStore::Open(options_).status();
  EXPECT_CODE(status, kFailedPrecondition);
  EXPECT_TRUE(absl::StrContains(status.message(), "in use by another server")) << status;
  EXPECT_OK(writer->Commit());
}

TEST_F(DirectoryTest, RefusesANewerFormat) {
  store_.reset();
  std::ofstream(options_.directory + "/FORMAT") << "ccf data directory, format 4\n";
  const absl::Status status = Reopen();
  EXPECT_CODE(status, kFailedPrecondition);
  EXPECT_TRUE(absl::StrContains(status.message(), "has format 4")) << status;
}

TEST_F(DirectoryTest, WorksOnTheRealDisk) {
  options_ = {.directory = temp_ / "new/real/"};
  ASSERT_OK(Reopen());
  Populate();
  EXPECT_OK(CheckEverything());
}

TEST_F(DirectoryTest, BlocksThatAreKeptForRootAreNotFree) {
  const fs::space_info space = fs::space(temp_.path());
  if (space.free - space.available < 1024 * kMiB) GTEST_SKIP() << "few blocks are kept for root";
  options_ = {.directory = temp_ / "real",
              .min_free_bytes = std::midpoint(space.available, space.free)};
  ASSERT_OK(Reopen());
  EXPECT_CODE(store_->CheckWritable(), kResourceExhausted);
}

TEST_F(DirectoryTest, BackupIsADataDirectoryThatSurvivesAPowerCut) {
  Populate();
  ASSERT_OK_AND_ASSIGN(const uint64_t bytes, store_->Backup(temp_ / "backups/one"));
  EXPECT_GT(bytes, 8 * kManyRows);
  EXPECT_CODE(store_->Backup(temp_ / "backups/one"), kAlreadyExists);
  ASSERT_OK(graphs().Delete("g"));
  store_.reset();
  disk_.DropUnsyncedData();
  options_.directory = temp_ / "backups/one";
  EXPECT_OK(CheckEverything());
}

TEST_F(DirectoryTest, BackupUnderWritesHoldsWholeCommits) {
  const auto block_of = [](uint64_t i) { return Rows(i, i % 2 == 0 ? kManyRows : 10'000); };
  ASSERT_OK(Commit("g", {block_of(0)}));
  std::atomic<bool> done = false;
  std::thread writer([&] {
    for (int i = 1; i < 100 && !done; ++i) EXPECT_OK(Commit("g", {block_of(i)}));
  });
  for (const char* name : {"a", "b", "c"}) EXPECT_OK(store_->Backup(temp_ / name));
  done = true;
  writer.join();
  for (const char* name : {"a", "b", "c"}) {
    options_.directory = temp_ / name;
    ASSERT_OK(Reopen());
    History expected;
    for (uint64_t i = 0; i < graphs().Get("g")->revision; ++i) expected.Add(block_of(i));
    EXPECT_VALUE(ReadGraph("g"), expected);
  }
}

TEST_F(DirectoryTest, FailedBackupLeavesNothing) {
  Populate();
  EXPECT_CODE(store_->Backup(temp_ / "backups/b", [] { return true; }), kCancelled);
  FlipByte(LargestFile(options_.directory, ".sst"), 1000);
  EXPECT_CODE(store_->Backup(temp_ / "backups/b"), kDataLoss);
  EXPECT_TRUE(fs::is_empty(temp_ / "backups"));
}

}  // namespace
}  // namespace ccf
