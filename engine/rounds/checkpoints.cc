#include "engine/rounds/checkpoints.h"

#include <algorithm>
#include <bit>
#include <cstddef>
#include <random>
#include <string>
#include <string_view>

#include "base/coding.h"
#include "base/status.h"

namespace ccf {
namespace {

// Raise this when the records, the key blocks or an algorithm's pairs change their meaning.
constexpr uint32_t kFormat = 2;
constexpr std::array kFileNames = {"checkpoint-0", "checkpoint-1", "checkpoint-log"};

// Once a job is cancelled, a checkpoint is finished only if it is within this many pages of its
// end.
constexpr size_t kPagesAfterCancel = 4096;

uint64_t JobHash(const JobOptions& options, uint32_t number_limit) {
  std::string facts;
  PutFixed(kFormat, &facts);
  PutFixed(number_limit, &facts);
  PutFixed(options.algorithm, &facts);
  PutFixed(options.compress_every, &facts);
  PutFixed(options.local_limit, &facts);
  PutFixed(options.filter.max_degree, &facts);
  if (options.filter.threshold.has_value()) PutFixed(*options.filter.threshold, &facts);
  return Checksum(facts);
}

absl::Status Damaged() { return absl::DataLossError("the checkpoint is damaged"); }

// The distance between the milestones around `round`. It doubles whenever the rounds do.
int MilestoneGap(int round) {
  constexpr unsigned kMilestonesPerDoubling = 16;
  return std::max(1U, std::bit_floor(round / kMilestonesPerDoubling));
}

}  // namespace

bool IsMilestone(int round) { return round % MilestoneGap(round) == 0; }

struct Checkpoints::Record {
  uint64_t job_hash;
  RoundMetrics metrics;
  uint64_t page_bytes;
  uint64_t file_bytes;
  uint32_t
      tag;  // Of its pairs' frames. Random, since the file may still hold those of other rounds.
};

Checkpoints::Checkpoints(const JobOptions& options, uint32_t number_limit, Workspace* workspace)
    : workspace_(workspace),
      job_hash_(JobHash(options, number_limit)),
      enabled_(options.checkpoint) {}

absl::StatusOr<Checkpoint> Checkpoints::Resume() {
  Checkpoint checkpoint;
  if (!enabled_) return checkpoint;
  page_ = workspace_->Allocate<char>(workspace_->page_bytes());
  if (!Open().ok()) {
    Discard();
    return checkpoint;
  }

  Record last = {};
  for (auto record = ReadRecord(0); record.ok(); record = ReadRecord(checkpoint.rounds.size())) {
    checkpoint.rounds.push_back(record->metrics);
    if (IsMilestone(record->metrics.round)) last = *record;
  }
  checkpoint.rounds.resize(last.metrics.round);
  if (checkpoint.rounds.empty()) return checkpoint;
  absl::StatusOr<Pairs> pairs = ReadPairs(last);
  CCF_RETURN_IF_ERROR(workspace_->status());
  if (!pairs.ok()) {
    // The old records must not stand after the new ones.
    Discard();
    enabled_ = true;
    if (!Open().ok()) Discard();
    return Checkpoint();
  }
  checkpoint.pairs = *std::move(pairs);
  return checkpoint;
}

void Checkpoints::Save(const RoundMetrics& metrics, const Pairs& pairs) {
  if (enabled_ && !Write(metrics, pairs).ok() && workspace_->status().ok()) Discard();
}

void Checkpoints::Discard() {
  enabled_ = false;
  for (std::unique_ptr<SpillFile>& file : files_) {
    if (file != nullptr) file->set_keep(false);
    file.reset();
  }
}

SpillFile& Checkpoints::PairsFile(int round) const {
  return *files_[round / MilestoneGap(round) % 2];
}

absl::Status Checkpoints::Open() {
  for (size_t i = 0; i < files_.size(); ++i) {
    CCF_ASSIGN_OR_RETURN(files_[i], workspace_->disk()->Open(kFileNames[i]));
    files_[i]->set_keep(true);
  }
  return absl::OkStatus();
}

absl::StatusOr<Checkpoints::Record> Checkpoints::ReadRecord(size_t index) const {
  std::array<char, kFrameHeaderBytes + sizeof(Record)> frame;
  uint64_t offset = index * frame.size();
  const auto contents = ReadFrame(log(), &offset, /*tag=*/index + 1, frame);
  if (!contents || contents->size() != sizeof(Record)) return Damaged();
  const auto record = Load<Record>(contents->data());
  if (record.job_hash != job_hash_) return Damaged();
  return record;
}

absl::StatusOr<Pairs> Checkpoints::ReadPairs(const Record& record) const {
  const SpillFile& file = PairsFile(record.metrics.round);
  const auto page = workspace_->Allocate<char>(record.page_bytes);
  RunWriter<uint64_t> writer(workspace_);

  for (uint64_t offset = 0; offset < record.file_bytes;) {
    CCF_RETURN_IF_ERROR(workspace_->status());
    const auto blocks = ReadFrame(file, &offset, record.tag, page.span());
    if (!blocks) return Damaged();
    writer.AddBlocks(*blocks);
  }
  return writer.Finish();
}

absl::Status Checkpoints::Write(const RoundMetrics& metrics, const Pairs& pairs) {
  Record record = {.job_hash = job_hash_,
                   .metrics = metrics,
                   .page_bytes = page_.size(),
                   .tag = std::random_device()()};
  for (size_t i = 0; IsMilestone(metrics.round) && i < pairs.page_count(); ++i) {
    if (pairs.page_count() - i > kPagesAfterCancel) CCF_RETURN_IF_ERROR(workspace_->status());
    const std::string_view blocks = pairs.ReadPage(i, page_.data());
    if (blocks.empty()) return workspace_->status();
    const std::string_view frame = SealFrame(page_.data(), blocks.size(), record.tag);
    CCF_RETURN_IF_ERROR(PairsFile(metrics.round).WriteAt(record.file_bytes, frame));
    record.file_bytes += frame.size();
  }
  Store(record, page_.data() + kFrameHeaderBytes);
  const std::string_view frame = SealFrame(page_.data(), sizeof(Record), /*tag=*/metrics.round);
  return log().WriteAt((metrics.round - 1) * frame.size(), frame);
}

}  // namespace ccf
