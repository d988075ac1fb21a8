#include "engine/spark/block_file.h"

#include <zlib.h>

#include <cerrno>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/status.h"

namespace ccf::spark {
namespace {

// A damaged size must not become an allocation.
constexpr uint32_t kMaxFrameBytes = 4 * kEdgeBlockBytes;

struct FrameHeader {
  uint32_t size = 0;
  uint32_t crc = 0;
};

uint32_t Crc(const std::string& bytes) {
  return crc32_z(0, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
}

absl::Status WriteError(const std::string& path) {
  const int error = errno == 0 ? EIO : errno;
  return absl::ErrnoToStatus(error, absl::StrCat("cannot write ", path));
}

absl::Status Damaged(const std::string& path) {
  return absl::DataLossError(absl::StrCat(path, " is unreadable, cut short or damaged"));
}

bool ReadFrame(std::ifstream& file, std::string* payload) {
  FrameHeader header;
  file.read(reinterpret_cast<char*>(&header), sizeof(header));
  if (!file || header.size > kMaxFrameBytes) return false;
  payload->resize(header.size);
  return file.read(payload->data(), header.size) && Crc(*payload) == header.crc;
}

}  // namespace

BlockFileWriter::BlockFileWriter(std::string path)
    : path_(std::move(path)), file_(path_, std::ios::binary) {
  if (!file_) status_ = WriteError(path_);
}

absl::Status BlockFileWriter::Add(const EdgeBlock& block) {
  payload_.clear();
  block.EncodeTo(&payload_);
  return WriteFrame();
}

absl::Status BlockFileWriter::Finish() {
  payload_.clear();
  CCF_RETURN_IF_ERROR(WriteFrame());
  file_.close();
  return file_ ? absl::OkStatus() : WriteError(path_);
}

absl::Status BlockFileWriter::WriteFrame() {
  const FrameHeader header{.size = static_cast<uint32_t>(payload_.size()), .crc = Crc(payload_)};
  file_.write(reinterpret_cast<const char*>(&header), sizeof(header));
  file_.write(payload_.data(), header.size);
  if (!file_) status_.Update(WriteError(path_));
  bytes_ += sizeof(header) + header.size;
  return status_;
}

absl::Status BlockFiles::Add(const std::string& path) {
  paths_.push_back(path);
  std::ifstream file(path, std::ios::binary);
  std::string payload;
  EdgeBlock block;
  for (std::streamoff offset = 0; ReadFrame(file, &payload); offset = file.tellg()) {
    if (payload.empty()) {
      return file.peek() == std::ifstream::traits_type::eof() ? absl::OkStatus() : Damaged(path);
    }
    if (!block.DecodeFrom(payload).ok() || IsRemoval(block.kind) ||
        block.sources.type() != shape_.id_type) {
      break;
    }
    frames_.push_back({.file = paths_.size() - 1, .offset = offset, .kind = block.kind});
    shape_.Include(block);
    rows_ += block.size();
  }
  return Damaged(path);
}

absl::Status BlockFiles::Read(size_t index, EdgeBlock* block) const {
  const std::string& path = paths_[frames_[index].file];
  std::ifstream file(path, std::ios::binary);
  file.seekg(frames_[index].offset);
  std::string payload;
  return ReadFrame(file, &payload) ? block->DecodeFrom(payload) : Damaged(path);
}

}  // namespace ccf::spark
