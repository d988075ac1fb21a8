#include "engine/runtime/frame_file.h"

#include <algorithm>
#include <utility>

#include "base/frame.h"
#include "base/status.h"

namespace ccf {

void FrameFile::Append(std::string_view frame, Workspace* workspace) {
  const auto write_last = [&] {
    if (writing_ == nullptr) {
      CCF_ASSIGN_OR_RETURN(writing_, workspace->disk()->Open(name_));
    }
    largest_frame_ = std::max(largest_frame_, last_.size());
    return writing_->WriteAt(std::exchange(end_, end_ + last_.size()),
                             SealFrame(last_.data(), last_.size() - kFrameHeaderBytes, frames_++));
  };
  if (!last_.empty() && workspace->status().ok()) workspace->Fail(write_last());
  last_.resize(kFrameHeaderBytes);
  last_.append(frame);
}

void FrameFile::Finish() {
  if (writing_ != nullptr) reading_ = SpillFile::Detach(std::move(writing_));
  frames_ = 0;
  buffer_.resize(largest_frame_);
}

absl::StatusOr<std::string_view> FrameFile::Read() {
  if (offset_ == end_) {
    buffer_ = std::exchange(last_, {});
    return std::string_view(buffer_).substr(std::min(buffer_.size(), kFrameHeaderBytes));
  }
  const auto frame = ReadFrame(*reading_, &offset_, frames_++, buffer_);
  if (!frame) return Damaged();
  return *frame;
}

absl::Status FrameFile::Damaged() {
  return absl::DataLossError("a spill file is damaged; check the disk, and try again");
}

}  // namespace ccf
