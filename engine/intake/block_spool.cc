#include "engine/intake/block_spool.h"

#include <atomic>
#include <optional>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/frame.h"
#include "base/status.h"

namespace ccf {
namespace {

Resources WithoutQuota(Resources resources) {
  resources.max_spill_bytes = UINT64_MAX;
  return resources;
}

// Several spools may share a directory.
std::string NewSpoolFileName() {
  static std::atomic<uint64_t> count = 0;
  return absl::StrCat("blocks-", ++count);
}

}  // namespace

BlockSpool::BlockSpool(const GraphShape& schema, Resources resources)
    : resources_(WithoutQuota(std::move(resources))),
      disk_(resources_),
      lanes_(resources_.threads),
      shape_{
          .id_type = schema.id_type, .weighted = schema.weighted, .distances = schema.distances} {}

absl::Status BlockSpool::Add(const EdgeBlock& block, int thread) {
  if (block.kind != BlockKind::kRankNodes) {
    Cover(block);
    return Append(block, thread);
  }
  {
    absl::MutexLock lock(&mutex_);
    if (ranks_ == nullptr) {
      ranks_ = std::make_unique<BlockSpool>(GraphShape{.id_type = shape_.id_type, .weighted = true},
                                            resources_);
    }
    ranks_->shape_.id_count += block.size();
  }
  return ranks_->Append(block, thread);
}

GraphShape BlockSpool::Cover(const EdgeBlock& block) {
  GraphShape covered{.id_type = block.sources.type()};
  covered.Include(block);
  absl::MutexLock lock(&mutex_);
  shape_.Include(covered);
  return shape_;
}

absl::Status BlockSpool::Append(const EdgeBlock& block, int thread) {
  Lane& lane = lanes_[thread];
  if (lane.file == nullptr) {
    CCF_ASSIGN_OR_RETURN(lane.file, disk_.Open(NewSpoolFileName()));
  }
  lane.frame.resize(kFrameHeaderBytes);
  block.EncodeTo(&lane.frame);
  const Entry entry{lane.bytes, static_cast<uint32_t>(lane.frame.size()),
                    static_cast<uint16_t>(thread), block.kind};
  CCF_RETURN_IF_ERROR(lane.file->WriteAt(
      entry.offset, SealFrame(lane.frame.data(), entry.bytes - kFrameHeaderBytes, entry.offset)));
  lane.bytes += entry.bytes;
  absl::MutexLock lock(&mutex_);
  entries_.push_back(entry);
  return absl::OkStatus();
}

absl::Status BlockSpool::Read(size_t index, EdgeBlock* block) const {
  const Entry& entry = entries_[index];
  const auto frame = std::make_unique_for_overwrite<char[]>(entry.bytes);
  CCF_RETURN_IF_ERROR(lanes_[entry.lane].file->ReadAt(entry.offset, {frame.get(), entry.bytes}));
  const std::optional<std::string_view> contents =
      OpenFrame({frame.get(), entry.bytes}, entry.offset);
  if (contents) return block->DecodeFrom(*contents);
  return absl::DataLossError("a spill file is damaged; check the disk, and run the job again");
}

}  // namespace ccf
