// Opening a directory of format 1, on disks that fail. tests/e2e/stored_formats_test.cc has its
// contents.

#include <cstdlib>
#include <filesystem>

#include "absl/strings/str_cat.h"
#include "base/small_file.h"
#include "tests/storage/store_fixture.h"

namespace ccf {
namespace {

class UpgradeTest : public StoreTest {
 protected:
  void Unpack() {
    store_.reset();
    disk_.DropUnsyncedData();
    std::filesystem::remove_all(options_.directory);
    std::filesystem::create_directory(options_.directory);
    const std::string command =
        absl::StrCat("tar --no-same-owner -xf '" CCF_ARCHIVE "' -C '", options_.directory, "'");
    ASSERT_EQ(std::system(command.c_str()), 0);  // NOLINT(bugprone-command-processor)
  }

  // The jobs, the labels of their results, and the graphs but the one that WriteRecords() changes.
  std::vector<std::string> ReadAll() {
    std::vector<std::string> facts;
    const auto stored_jobs = jobs().List("", UINT64_MAX, SIZE_MAX);
    for (const StoredJob& job : stored_jobs.value()) {
      facts.push_back(absl::StrCat(job.id, job.graph, job.revision, job.body));
      if (!job.has_result) continue;
      const auto result = jobs().OpenResult(job.id).value();
      NodeLabels rows;
      for (LabelPosition at;
           result->ordered()->Read(&at, {}, nullptr, &rows).ok() && rows.size() > 0;) {
        rows.nodes.EncodeTo(&facts.back());
        rows.components.EncodeTo(&facts.back());
      }
    }
    for (const char* name : {"chain", "large", "texts", "weights"}) {
      const auto revision = graphs().Pin(name).value();
      EdgeBlock block;
      for (size_t i = 0; i < revision->block_count(); ++i) {
        EXPECT_OK(revision->Read(i, &block));
        block.EncodeTo(&facts.emplace_back());
      }
    }
    EXPECT_TRUE(Commit("ints", {Rows(0, 1)}, "first").value().replayed);
    return facts;
  }

  // Replaces some records of format 1.
  absl::Status WriteRecords() {
    CCF_RETURN_IF_ERROR(Commit("ints", {Rows(20, 2)}).status());
    return Compact("ints", {Rows(20, 2)});
  }

  std::string Format() const { return ReadSmallFile(options_.directory + "/FORMAT").value(); }

  void InterruptAtEveryOperation(const std::function<void()>& restart_disk) {
    Unpack();
    const uint64_t start = disk_.operations();
    ASSERT_OK(Reopen());
    const std::vector<std::string> expected = ReadAll();
    ASSERT_OK(WriteRecords());
    for (uint64_t n = disk_.operations() - start; n > 0 && !HasFailure(); --n) {
      SCOPED_TRACE(n);
      Unpack();
      disk_.CutPowerAt(n);
      const bool opened = Reopen().ok();
      if (opened) WriteRecords().IgnoreError();
      store_.reset();
      restart_disk();
      if (opened) {
        EXPECT_EQ(Format(), "ccf data directory, format 3\n");
      }
      ASSERT_OK(Reopen());
      EXPECT_TRUE(ReadAll() == expected);
      EXPECT_OK(WriteRecords());
    }
  }
};

TEST_F(UpgradeTest, SurvivesAPowerCutAtEveryOperation) {
  InterruptAtEveryOperation([this] { disk_.DropUnsyncedData(); });
}

TEST_F(UpgradeTest, SurvivesAKillAtEveryOperation) {
  InterruptAtEveryOperation([this] { disk_.Heal(); });
}

TEST_F(UpgradeTest, WaitsOnAFullDiskAndServesReadsMeanwhile) {
  Unpack();
  options_.min_free_bytes = 0;
  disk_.SetFreeBytes(0);
  ASSERT_OK(Reopen());
  EXPECT_EQ(Format(), "ccf data directory, format 1\n");
  EXPECT_EQ(jobs().OpenResult(1).value()->SizeDistribution().value(),
            (SizeCounts{{1, 1}, {2, 1}, {4, 1}}));
  EXPECT_CODE(WriteRecords(), kResourceExhausted);

  disk_.SetFreeBytes(std::nullopt);
  EXPECT_OK(WriteRecords());
  EXPECT_EQ(Format(), "ccf data directory, format 3\n");
}

}  // namespace

}  // namespace ccf
