#include <atomic>
#include <filesystem>
#include <fstream>

#include "tests/engine/faulty_file_system.h"
#include "tests/engine/rounds/round_models.h"

namespace ccf {
namespace {

namespace fs = std::filesystem;
using Fault = FaultyFileSystem::Fault;

class CheckpointTest : public testing::TestWithParam<Algorithm> {
 protected:
  // Cancels the job as `round` ends.
  JobOutcome RunUntil(int round, Resources resources) const {
    std::atomic<bool> cancelled = false;
    resources.cancelled = &cancelled;
    const auto on_round = [&](const RoundMetrics& metrics) { cancelled = metrics.round >= round; };
    return RunJob(edges_, options_, resources, {.on_round = on_round});
  }

  // Expects the right labels and counters. Returns how many rounds were kept from before.
  int ExpectToFinish(const Resources& resources) const {
    int first_computed = counters_.size() + 1;
    const auto on_progress = [&](const JobProgress& progress) {
      if (progress.round > 0) first_computed = std::min(first_computed, progress.round);
    };
    const JobOutcome outcome = RunJob(edges_, options_, resources, {.on_progress = on_progress});
    EXPECT_OK(outcome.status);
    EXPECT_EQ(outcome.counters(), counters_);
    EXPECT_TRUE(outcome.labels == labels_);
    return first_computed - 1;
  }

  void UseGraph(Shape shape, uint64_t nodes) {
    edges_ = MakeEdges(shape, Naming::kDense, nodes, 1);
    edges_.emplace_back(-5, -5);  // No round sees this node.
    labels_ = SearchLabels(edges_);
    counters_ = ModelCounters(edges_, options_);
  }

  JobOptions options_ = {.algorithm = GetParam(), .local_limit = 20, .checkpoint = true};
  std::vector<Edge> edges_;
  LabelMap labels_;
  std::vector<Counters> counters_;
};

INSTANTIATE_TEST_SUITE_P(, CheckpointTest, testing::ValuesIn(kRoundAlgorithms));

TEST_P(CheckpointTest, ResumesAfterEveryRoundWithOtherThreadsAndMemory) {
  UseGraph(Shape::kRandom, 3000);
  for (size_t round = 1; round <= counters_.size(); ++round) {
    TestResources resources(round % 2 == 0 ? kMiB : 128 * kMiB, 2);
    EXPECT_TRUE(absl::IsCancelled(RunUntil(round, resources).status));
    resources.memory_bytes = round % 2 == 0 ? 128 * kMiB : kMiB;
    resources.threads = 1 + round % 3;
    EXPECT_EQ(ExpectToFinish(resources), round);
  }
}

TEST_P(CheckpointTest, ResumesFromFilesAsAKillWouldLeaveThem) {
  UseGraph(Shape::kRandom, 3000);
  const TestResources resources(kMiB, 1);
  const TestResources after_kill(kMiB, 1);
  const auto on_progress = [&](const JobProgress& progress) {
    if (progress.round == 3 && progress.fraction > 0.5 && after_kill.ScratchIsEmpty()) {
      fs::copy(resources.scratch_directory, after_kill.scratch_directory);
    }
  };
  ASSERT_OK(RunJob(edges_, options_, resources, {.on_progress = on_progress}).status);
  EXPECT_EQ(ExpectToFinish(after_kill), 2);
}

// Counts the bytes that are written to the files that it opens.
class CountingFileSystem : public FileSystem {
 public:
  absl::StatusOr<std::unique_ptr<File>> Open(const std::string& path, Mode mode) const override {
    CCF_ASSIGN_OR_RETURN(std::unique_ptr<File> file, Default()->Open(path, mode));
    return std::make_unique<CountingFile>(std::move(file), &bytes);
  }

  mutable std::atomic<uint64_t> bytes = 0;

 private:
  struct CountingFile : File {
    CountingFile(std::unique_ptr<File> file, std::atomic<uint64_t>* count)
        : file(std::move(file)), count(count) {}
    absl::Status ReadAt(uint64_t offset, std::span<char> out) const override {
      return file->ReadAt(offset, out);
    }
    absl::Status WriteAt(uint64_t offset, std::string_view bytes) override {
      *count += bytes.size();
      return file->WriteAt(offset, bytes);
    }

    std::unique_ptr<File> file;
    std::atomic<uint64_t>* count;
  };
};

class ManyRoundsTest : public CheckpointTest {
 protected:
  // A chain takes a round for each link.
  void UseChain(int nodes) {
    options_.local_limit = 0;
    edges_.clear();
    for (int node = 1; node < nodes; ++node) edges_.emplace_back(node - 1, node);
    labels_ = SearchLabels(edges_);
  }
};

INSTANTIATE_TEST_SUITE_P(, ManyRoundsTest, testing::Values(Algorithm::kPropagate));

TEST_P(ManyRoundsTest, ResumesFromTheLastMilestone) {
  UseChain(140);
  counters_ = ModelCounters(edges_, options_);
  for (const auto& [stopped, kept] :
       {std::pair(31, 31), {33, 32}, {35, 34}, {67, 64}, {139, 136}}) {
    const TestResources resources(128 * kMiB, 1);
    EXPECT_TRUE(absl::IsCancelled(RunUntil(stopped, resources).status));
    EXPECT_EQ(ExpectToFinish(resources), kept);
  }
}

TEST_P(ManyRoundsTest, ThriceTheRoundsDoNotWriteNineTimesTheBytes) {
  const auto bytes_written = [this](int nodes) {
    UseChain(nodes);
    CountingFileSystem file_system;
    TestResources resources(128 * kMiB, 1);
    resources.file_system = &file_system;
    EXPECT_OK(RunJob(edges_, options_, resources).status);
    return file_system.bytes.load();
  };
  EXPECT_LT(bytes_written(1500), 4 * bytes_written(500));
}

TEST_P(CheckpointTest, DamagedOrCutFilesCostOnlyTime) {
  UseGraph(Shape::kRandom, 300);
  const TestResources saved;
  RunUntil(3, saved);
  for (const std::string name : {"checkpoint-1", "checkpoint-log"}) {
    // The pairs of round 3 may be followed by what is left of round 1's.
    const uint64_t size = name == "checkpoint-1" ? 300 : fs::file_size(saved.directory / name);
    for (uint64_t offset = 0; offset < size; offset += 29) {
      for (const bool cut : {false, true}) {
        SCOPED_TRACE(testing::Message() << name << " " << offset << " " << cut);
        const TestResources resources;
        fs::copy(saved.scratch_directory, resources.scratch_directory);
        if (cut) {
          fs::resize_file(resources.directory / name, offset);
        } else {
          std::fstream file(resources.directory / name);
          const int byte = file.seekg(offset).get();
          file.seekp(offset).put(static_cast<char>(byte ^ 4));
        }
        EXPECT_LT(ExpectToFinish(resources), 3);
        EXPECT_EQ(ExpectToFinish(resources), counters_.size());
      }
    }
  }
}

TEST_P(CheckpointTest, NoSpoiledWriteGivesWrongLabelsThenOrAfterResuming) {
  UseGraph(Shape::kRandom, 300);
  for (const Fault fault : {Fault::kFail, Fault::kFlip, Fault::kDrop}) {
    int failures = 0;
    for (int write = 0;; ++write) {
      SCOPED_TRACE(testing::Message() << static_cast<int>(fault) << " " << write);
      FaultyFileSystem file_system(fault, write);
      TestResources resources(kMiB, 1);
      resources.file_system = &file_system;
      const absl::Status status = RunUntil(3, resources).status;
      if (!file_system.triggered()) break;
      if (!absl::IsCancelled(status)) {
        ++failures;
        EXPECT_EQ(status.code(), fault == Fault::kFail ? absl::StatusCode::kResourceExhausted
                                                       : absl::StatusCode::kDataLoss);
      }
      ExpectToFinish(resources);
    }
    EXPECT_GT(failures, 3);
  }
}

TEST_P(CheckpointTest, CheckpointsOfOtherOptionsAreIgnored) {
  UseGraph(Shape::kRandom, 300);
  const TestResources resources;
  const Algorithm other = GetParam() == Algorithm::kCcMr ? Algorithm::kCcf : Algorithm::kCcMr;
  ASSERT_OK(RunJob(edges_, {.algorithm = other, .checkpoint = true}, resources).status);
  EXPECT_EQ(ExpectToFinish(resources), 0);
}

TEST_P(CheckpointTest, JobGoesOnWhenThereIsNoRoomForCheckpoints) {
  UseGraph(Shape::kRandom, 300);
  TestResources resources;
  resources.max_spill_bytes = 100;
  EXPECT_EQ(ExpectToFinish(resources), 0);
  EXPECT_TRUE(resources.ScratchIsEmpty());
}

}  // namespace
}  // namespace ccf
