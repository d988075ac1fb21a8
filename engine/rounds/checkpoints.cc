#include "engine/rounds/checkpoints.h"

#include <bit>
#include <cstddef>
#include <string>
#include <string_view>

#include "base/coding.h"
#include "base/status.h"

namespace ccf {
namespace {

// Raise this when the records, the key blocks or an algorithm's pairs change their meaning.
constexpr uint32_t kFormat = 1;
constexpr std::array kFileNames = {"checkpoint-0", "checkpoint-1", "checkpoint-log"};

// Once a job is cancelled, a checkpoint is finished only if it is within this many pages of its
// end.
constexpr size_t kPagesAfterCancel = 4096;

// Each page of pairs follows one of these.
struct Frame {
  uint64_t checksum;
  uint64_t bytes;
};
static_assert(sizeof(Frame) == PageStore::kHeaderBytes);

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

// Frames of another round may be left in a file, each with a good checksum. Their chain is not.
uint64_t Chain(uint64_t chain, const Frame& frame) { return std::rotl(chain, 1) + frame.checksum; }

template <typename T>
absl::Status ReadStruct(const SpillFile& file, uint64_t offset, T* out) {
  return file.ReadAt(offset, {reinterpret_cast<char*>(out), sizeof(T)});
}

absl::Status Damaged() { return absl::DataLossError("the checkpoint is damaged"); }

}  // namespace

struct Checkpoints::Record {
  uint64_t job_hash;
  RoundMetrics metrics;
  uint64_t page_bytes;
  uint64_t file_bytes;
  uint64_t chain;
  uint64_t checksum;

  std::string_view bytes() const { return {reinterpret_cast<const char*>(this), sizeof(Record)}; }
  uint64_t ComputeChecksum() const {
    return Checksum(bytes().substr(0, offsetof(Record, checksum)));
  }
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

  Record last;
  for (auto record = ReadRecord(0); record.ok(); record = ReadRecord(checkpoint.rounds.size())) {
    last = *record;
    checkpoint.rounds.push_back(last.metrics);
  }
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

absl::Status Checkpoints::Open() {
  for (size_t i = 0; i < files_.size(); ++i) {
    CCF_ASSIGN_OR_RETURN(files_[i], workspace_->disk()->Open(kFileNames[i]));
    files_[i]->set_keep(true);
  }
  return absl::OkStatus();
}

absl::StatusOr<Checkpoints::Record> Checkpoints::ReadRecord(size_t index) const {
  Record record;
  CCF_RETURN_IF_ERROR(ReadStruct(log(), index * sizeof(Record), &record));
  const bool whole = record.checksum == record.ComputeChecksum() && record.job_hash == job_hash_ &&
                     record.metrics.round == static_cast<int>(index + 1);
  if (!whole) return Damaged();
  return record;
}

absl::StatusOr<Pairs> Checkpoints::ReadPairs(const Record& record) const {
  const SpillFile& file = PairsFile(record.metrics.round);
  const auto page = workspace_->Allocate<char>(record.page_bytes);
  RunWriter<uint64_t> writer(workspace_);
  uint64_t chain = 0;
  for (uint64_t offset = 0; offset < record.file_bytes;) {
    CCF_RETURN_IF_ERROR(workspace_->status());
    Frame frame;
    CCF_RETURN_IF_ERROR(ReadStruct(file, offset, &frame));
    if (frame.bytes > page.size()) return Damaged();
    CCF_RETURN_IF_ERROR(file.ReadAt(offset + sizeof(Frame), page.span().first(frame.bytes)));
    const std::string_view blocks(page.data(), frame.bytes);
    if (frame.checksum != Checksum(blocks)) return Damaged();
    writer.AddBlocks(blocks);
    chain = Chain(chain, frame);
    offset += sizeof(Frame) + frame.bytes;
  }
  if (chain != record.chain) return Damaged();
  return writer.Finish();
}

absl::Status Checkpoints::Write(const RoundMetrics& metrics, const Pairs& pairs) {
  Record record = {.job_hash = job_hash_, .metrics = metrics, .page_bytes = page_.size()};
  for (size_t i = 0; i < pairs.page_count(); ++i) {
    if (pairs.page_count() - i > kPagesAfterCancel) CCF_RETURN_IF_ERROR(workspace_->status());
    const std::string_view blocks = pairs.ReadPage(i, page_.data());
    if (blocks.empty()) return workspace_->status();
    // The frame takes the place of the page's header.
    const Frame frame = {.checksum = Checksum(blocks), .bytes = blocks.size()};
    Store(frame, page_.data());
    const std::string_view framed(page_.data(), sizeof(Frame) + frame.bytes);
    CCF_RETURN_IF_ERROR(PairsFile(metrics.round).WriteAt(record.file_bytes, framed));
    record.file_bytes += framed.size();
    record.chain = Chain(record.chain, frame);
  }
  record.checksum = record.ComputeChecksum();
  return log().WriteAt((metrics.round - 1) * sizeof(Record), record.bytes());
}

}  // namespace ccf
