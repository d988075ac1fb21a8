#include "client/formats/io/paths.h"

#include <poll.h>

#include <algorithm>
#include <cerrno>

#include "absl/strings/ascii.h"
#include "base/text.h"

namespace ccf {

std::string_view BaseName(std::string_view path) { return path.substr(path.rfind('/') + 1); }

bool IsHiddenName(std::string_view name) {
  return (name.starts_with('.') && name != "." && name != "..") || name.ends_with(".crc") ||
         (name.starts_with('_') && name.find('=') == std::string_view::npos);
}

std::string_view CompressionSuffix(std::string_view path) {
  const std::string lower = absl::AsciiStrToLower(std::string(path));
  for (const std::string_view suffix :
       {".gz", ".zst", ".bz2", ".xz", ".zip", ".gzip", ".zstd", ".bzip2"}) {
    if (lower.ends_with(suffix)) return suffix;
  }
  return "";
}

std::string ContentExtension(std::string_view path) {
  path.remove_suffix(CompressionSuffix(path).size());
  const std::string_view name = BaseName(path);
  return absl::AsciiStrToLower(std::string(name.substr(std::min(name.rfind('.'), name.size()))));
}

std::string DisplayName(std::string_view path) {
  const bool plain =
      !path.empty() && IsUtf8(path) && std::ranges::none_of(path, absl::ascii_iscntrl);
  return plain ? std::string(path) : Quote(path);
}

absl::Status FileError(int error, std::string_view verb, std::string_view name) {
  return absl::ErrnoToStatus(error, std::string(name) + ": cannot " + std::string(verb));
}

bool ShouldRetry(int descriptor, Direction direction) {
  if (errno != EAGAIN) return errno == EINTR;
  pollfd request = {descriptor, direction == Direction::kRead ? short{POLLIN} : short{POLLOUT}, 0};
  return poll(&request, 1, -1) >= 0 || errno == EINTR;
}

}  // namespace ccf
