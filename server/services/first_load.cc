#include "server/services/first_load.h"

#include <algorithm>
#include <functional>
#include <optional>
#include <utility>
#include <vector>

#include "base/blocks/block_packer.h"
#include "base/status.h"
#include "engine/compact.h"
#include "engine/intake/intake.h"
#include "engine/intake/restore_blocks.h"

namespace ccf {
namespace {

// Scratch files, a snapshot and restored blocks must all find room.
constexpr uint64_t kDiskBytesPerRowByte = 4;

// The rows of a commit, on their way through the engine.
class NumberedRows {
 public:
  // `first` counts the rows.
  NumberedRows(GraphSchema schema, const Resources& resources, FirstCommitWriter* first)
      : workspace_(resources, IntakeTapeBytes(resources.memory_bytes)),
        intake_({.id_type = schema.id_type, .weighted = schema.weighted}, &workspace_,
                {.inspect = std::bind_front(&FirstCommitWriter::Count, first)}) {}

  absl::Status Take(EdgeBlock& block) { return intake_.Add(block); }
  absl::Status Add(const EdgeBlock& block) { return Take(copy_ = block); }

  absl::Status WriteSnapshot(SnapshotSink* sink) {
    CCF_RETURN_IF_ERROR(Finish());
    return CompactGraph(*graph_, intake_.kept(), &workspace_, sink);
  }

  absl::Status WriteBlocks(CommitWriter* writer) {
    CCF_RETURN_IF_ERROR(Finish());
    return RestoreBlocks(*graph_, intake_.kept(), &workspace_,
                         [&](const EdgeBlock& block) { return writer->Add(block); });
  }

 private:
  absl::Status Finish() {
    if (graph_) return absl::OkStatus();
    Monitor unwatched({}, kMaxRounds, workspace_.disk());
    CCF_ASSIGN_OR_RETURN(graph_, intake_.Finish(&unwatched));
    return absl::OkStatus();
  }

  Workspace workspace_;
  Intake intake_;
  EdgeBlock copy_;
  std::optional<NumberedGraph> graph_;
};

// The rows wait in `held_` until they are many, and then go to `rows_`. At any point it may give
// up, and from then on passes everything to `writer_`.
class FirstLoad final : public CommitWriter {
 public:
  FirstLoad(std::unique_ptr<CommitWriter> writer, ResourcePool* pool, Call* call)
      : writer_(std::move(writer)),
        pool_(pool),
        call_(call),
        packer_(std::bind_front(&FirstLoad::AddPacked, this)) {}
  ~FirstLoad() override { call_->WhileWaiting(nullptr); }

  GraphSchema schema() const override { return writer_->schema(); }
  std::unique_ptr<FirstCommitWriter> AsFirstCommit() const override { return nullptr; }
  absl::StatusOr<const EdgeSource*> ReadBack() override { return writer_->ReadBack(); }
  absl::StatusOr<const EdgeSource*> TakeBack() override {
    return absl::UnimplementedError("a first load replaces nothing");
  }

  absl::Status Add(const EdgeBlock& block) override {
    return given_up_ ? writer_->Add(block) : packer_.Add(block);
  }

  absl::Status Take(EdgeBlock& block) override {
    if (!rows_ || !IsAboutFull(block)) return Add(block);
    bytes_ += block.bytes();
    return rows_->Take(block);
  }

  absl::Status Flush() override {
    if (given_up_) return writer_->Flush();
    if (allotment_ == nullptr) CCF_RETURN_IF_ERROR(Begin());
    if (!CanGoOn()) {
      CCF_RETURN_IF_ERROR(GiveUp());
      return writer_->Flush();
    }
    if (rows_ || bytes_ <= kMaxKeptCommitBytes) return absl::OkStatus();
    // The threads that this starts keep the low priority, which lets the stream go first.
    return RunLong([&] {
      rows_.emplace(schema(), allotment_->resources(), first_.get());
      for (const EdgeBlock& block : std::exchange(held_, {}))
        CCF_RETURN_IF_ERROR(rows_->Add(block));
      return absl::OkStatus();
    });
  }

  absl::StatusOr<CommitInfo> Commit() override {
    if (rows_ && first_->IsFirst()) {
      CCF_RETURN_IF_ERROR(packer_.Flush());
      CCF_RETURN_IF_ERROR(RunLong([&] { return rows_->WriteSnapshot(first_.get()); }));
      CCF_ASSIGN_OR_RETURN(const std::optional<CommitInfo> info, first_->Commit());
      if (info) return *info;
    }
    if (!given_up_) CCF_RETURN_IF_ERROR(GiveUp());
    return writer_->Commit();
  }

 private:
  // Gets an allotment, if there is a use for one.
  absl::Status Begin() {
    CCF_RETURN_IF_ERROR(packer_.Flush());
    const auto block = std::ranges::find_if(
        held_, [](const EdgeBlock& one) { return one.kind != BlockKind::kRankNodes; });
    if (block != held_.end() && Intake::Numbers(*block)) first_ = writer_->AsFirstCommit();
    if (first_ == nullptr) return absl::OkStatus();
    allotment_ = pool_->TryAllotForUpload();
    free_disk_bytes_ = pool_->FreeBytes();
    call_->WhileWaiting([this] { return given_up_ || CanGoOn() ? absl::OkStatus() : GiveUp(); });
    return absl::OkStatus();
  }

  bool CanGoOn() const {
    return allotment_ != nullptr && kDiskBytesPerRowByte * bytes_ < free_disk_bytes_ &&
           !pool_->IsHeldUpBy(*allotment_) && first_->IsFirst();
  }

  absl::Status AddPacked(const EdgeBlock& block) {
    bytes_ += block.bytes();
    if (rows_) return rows_->Add(block);
    held_.push_back(block);
    return absl::OkStatus();
  }

  absl::Status GiveUp() {
    given_up_ = true;
    CCF_RETURN_IF_ERROR(packer_.Flush());
    for (const EdgeBlock& block : std::exchange(held_, {}))
      CCF_RETURN_IF_ERROR(writer_->Add(block));
    if (rows_) CCF_RETURN_IF_ERROR(RunLong([&] { return rows_->WriteBlocks(writer_.get()); }));
    // The call may no longer have the memory for what the writer buffers.
    if (allotment_ != nullptr) CCF_RETURN_IF_ERROR(writer_->Flush());
    rows_.reset();
    first_.reset();
    allotment_.reset();
    return absl::OkStatus();
  }

  absl::Status RunLong(const std::function<absl::Status()>& work) {
    call_->ReleaseMemory();
    return allotment_->Run(call_->cancel_check(), [&](const Resources&) { return work(); });
  }

  const std::unique_ptr<CommitWriter> writer_;
  ResourcePool* const pool_;
  Call* const call_;
  bool given_up_ = false;

  std::unique_ptr<ResourcePool::Allotment> allotment_;
  uint64_t free_disk_bytes_ = 0;  // When that was made.
  std::unique_ptr<FirstCommitWriter> first_;
  BlockPacker packer_;
  uint64_t bytes_ = 0;  // Of the packed blocks.
  std::vector<EdgeBlock> held_;
  std::optional<NumberedRows> rows_;
};

}  // namespace

std::unique_ptr<CommitWriter> NumberFirstLoad(std::unique_ptr<CommitWriter> writer,
                                              ResourcePool* pool, Call* call) {
  return std::make_unique<FirstLoad>(std::move(writer), pool, call);
}

}  // namespace ccf
