#include "client/formats/io/byte_source.h"

#include <poll.h>
#include <unistd.h>

#include <cerrno>

#include "base/status.h"
#include "client/formats/io/paths.h"

namespace ccf {

absl::Status ByteSource::Refuse(std::string_view what) const {
  return absl::InvalidArgumentError(name_ + ": " + std::string(what));
}

absl::Status ByteSource::Damaged(std::string_view what) const {
  return absl::DataLossError(name_ + ": " + std::string(what) +
                             "\nCopy or download the file again.");
}

absl::StatusOr<size_t> FileSource::Read(std::span<char> out) {
  constexpr int kPollMilliseconds = 100;
  pollfd input = {descriptor_, POLLIN, 0};
  while (abandoned_ != nullptr && poll(&input, 1, kPollMilliseconds) == 0) {
    if (*abandoned_) return absl::CancelledError("the read was abandoned");
  }
  ssize_t count;
  while ((count = read(descriptor_, out.data(), out.size())) < 0) {
    if (!ShouldRetry(descriptor_, Direction::kRead)) return FileError(errno, "read", name());
  }
  on_read_(count);
  return count;
}

absl::StatusOr<size_t> MemorySource::Read(std::span<char> out) {
  const size_t count = rest_.copy(out.data(), out.size());
  rest_.remove_prefix(count);
  return count;
}

absl::StatusOr<std::string_view> PeekSource::Peek(size_t minimum) {
  if (buffer_.size() - begin_ < minimum && !at_end_) {
    buffer_.erase(0, std::exchange(begin_, 0));
    size_t size = buffer_.size();
    buffer_.resize(kPeekBytes);
    while (size < minimum && !at_end_) {
      CCF_ASSIGN_OR_RETURN(const size_t count, source_->Read(std::span(buffer_).subspan(size)));
      size += count;
      at_end_ = count == 0;
    }
    buffer_.resize(size);
  }
  return std::string_view(buffer_).substr(begin_);
}

absl::StatusOr<size_t> PeekSource::Read(std::span<char> out) {
  if (begin_ == buffer_.size() && !at_end_) return source_->Read(out);
  const size_t count = buffer_.copy(out.data(), out.size(), begin_);
  begin_ += count;
  return count;
}

}  // namespace ccf
