#include "engine/spark/block_file.h"

#include <zlib.h>

#include "absl/strings/str_cat.h"
#include "base/frame.h"
#include "base/status.h"

namespace ccf::spark {
namespace {

constexpr size_t kMaxFrameBytes = kFrameHeaderBytes + 4 * kEdgeBlockBytes;

uint64_t Crc(std::string_view bytes) {
  return crc32_z(0, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
}

// Reads the block at `*offset`, and moves past it. Returns false at the end of the file.
absl::StatusOr<bool> ReadBlock(const std::string& path, uint64_t* offset, EdgeBlock* block) {
  const auto buffer = std::make_unique_for_overwrite<char[]>(kMaxFrameBytes);
  if (const auto file = FileSystem::Default()->Open(path, FileSystem::Mode::kRead); file.ok()) {
    const auto contents = ReadFrame(**file, offset, 0, {buffer.get(), kMaxFrameBytes}, Crc);
    if (contents == "" && absl::IsDataLoss((*file)->ReadAt(*offset, {buffer.get(), 1})))
      return false;
    if (contents && block->DecodeFrom(*contents).ok()) return true;
  }
  return absl::DataLossError(absl::StrCat(path, " is unreadable, cut short or damaged"));
}

}  // namespace

BlockFileWriter::BlockFileWriter(const std::string& path)
    : file_(FileSystem::Default()->Open(path, FileSystem::Mode::kShare)) {}

absl::Status BlockFileWriter::Add(const EdgeBlock& block) {
  frame_.resize(kFrameHeaderBytes);
  block.EncodeTo(&frame_);
  return WriteFrame();
}

absl::Status BlockFileWriter::Finish() {
  frame_.resize(kFrameHeaderBytes);
  CCF_RETURN_IF_ERROR(WriteFrame());
  file_ = absl::FailedPreconditionError("the file is closed");
  return absl::OkStatus();
}

absl::Status BlockFileWriter::WriteFrame() {
  CCF_RETURN_IF_ERROR(file_.status());
  SealFrame(frame_.data(), frame_.size() - kFrameHeaderBytes, 0, Crc);
  bytes_ += frame_.size();
  return (*file_)->WriteAt(bytes_ - frame_.size(), frame_);
}

absl::Status BlockFiles::Add(const std::string& path) {
  paths_.push_back(path);
  EdgeBlock block;
  for (uint64_t offset = 0, next = 0;; offset = next) {
    CCF_ASSIGN_OR_RETURN(const bool more, ReadBlock(path, &next, &block));
    if (!more) return absl::OkStatus();
    if (IsRemoval(block.kind) || block.sources.type() != shape_.id_type) {
      return absl::DataLossError(absl::StrCat(path, " is unreadable, cut short or damaged"));
    }
    frames_.push_back({.file = paths_.size() - 1, .offset = offset, .kind = block.kind});
    shape_.Include(block);
    rows_ += block.size();
  }
}

absl::Status BlockFiles::Read(size_t index, EdgeBlock* block) const {
  uint64_t offset = frames_[index].offset;
  return ReadBlock(paths_[frames_[index].file], &offset, block).status();
}

}  // namespace ccf::spark
