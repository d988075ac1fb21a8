// Pieces of bytes that are written and then read once, and may outlive their workspace.

#ifndef CCF_ENGINE_RUNTIME_FRAME_FILE_H_
#define CCF_ENGINE_RUNTIME_FRAME_FILE_H_

#include <memory>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "engine/runtime/workspace.h"

namespace ccf {

// The last frame stays in memory, so a few rows need no disk. Not thread-safe.
class FrameFile {
 public:
  // `name` must differ from those of the workspace's other files.
  explicit FrameFile(std::string name) : name_(std::move(name)) {}

  // A frame is not empty. An error fails the workspace.
  void Append(std::string_view frame, Workspace* workspace);
  // Call it while the workspace lives.
  void Finish();

  // Returns the next frame, which lasts until the next call, or nothing at the end.
  absl::StatusOr<std::string_view> Read();
  // For a frame that cannot be decoded.
  static absl::Status Damaged();

 private:
  const std::string name_;
  std::unique_ptr<SpillFile> writing_;
  std::unique_ptr<File> reading_;
  uint64_t offset_ = 0;
  uint64_t end_ = 0;
  uint32_t frames_ = 0;
  size_t largest_frame_ = 0;
  std::string last_;  // With room for its header.
  std::string buffer_;
};

}  // namespace ccf

#endif  // CCF_ENGINE_RUNTIME_FRAME_FILE_H_
