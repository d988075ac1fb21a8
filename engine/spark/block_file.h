// Files of edge blocks, in which rows pass between ccfd, Spark's tasks and the kernel.
//
// A file is a series of frames (base/frame.h), each with an encoded EdgeBlock. Their tag is 0, and
// their checksum CRC-32, which every Python has. An empty frame ends the file, so a cut shows.
// ccf_spark/block_file.py reads and writes the same.

#ifndef CCF_ENGINE_SPARK_BLOCK_FILE_H_
#define CCF_ENGINE_SPARK_BLOCK_FILE_H_

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "base/blocks/edge_block.h"
#include "base/file_system.h"

namespace ccf::spark {

// Not thread-safe.
class BlockFileWriter {
 public:
  // A file that cannot be created fails the first call.
  explicit BlockFileWriter(const std::string& path);

  absl::Status Add(const EdgeBlock& block);
  absl::Status Finish();
  uint64_t bytes() const { return bytes_; }

 private:
  absl::Status WriteFrame();

  absl::StatusOr<std::unique_ptr<File>> file_;
  std::string frame_;
  uint64_t bytes_ = 0;
};

// The graph that some block files make together.
class BlockFiles : public EdgeSource {
 public:
  explicit BlockFiles(IdType type) : shape_{.id_type = type} {}

  // Reads the file through. DATA_LOSS if it is missing, damaged, or holds anything but additions
  // with ids of this graph's type. Not thread-safe.
  absl::Status Add(const std::string& path);
  uint64_t rows() const { return rows_; }

  GraphShape shape() const override { return shape_; }
  size_t block_count() const override { return frames_.size(); }
  BlockKind kind(size_t index) const override { return frames_[index].kind; }
  absl::Status Read(size_t index, EdgeBlock* block) const override;

 private:
  struct Frame {
    size_t file;
    uint64_t offset;
    BlockKind kind;
  };

  GraphShape shape_;
  uint64_t rows_ = 0;
  std::vector<std::string> paths_;
  std::vector<Frame> frames_;
};

}  // namespace ccf::spark

#endif  // CCF_ENGINE_SPARK_BLOCK_FILE_H_
