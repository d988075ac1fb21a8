#include "client/formats/io/paths.h"

#include <poll.h>

#include <algorithm>
#include <cerrno>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/str_split.h"
#include "base/text.h"

namespace ccf {
namespace {

std::string PercentDecoded(absl::string_view text) {
  std::string decoded;
  while (!text.empty()) {
    const bool escape = text.size() >= 3 && text[0] == '%' && absl::ascii_isxdigit(text[1]) &&
                        absl::ascii_isxdigit(text[2]);
    decoded += escape ? absl::HexStringToBytes(text.substr(1, 2)) : std::string(1, text[0]);
    text.remove_prefix(escape ? 3 : 1);
  }
  return decoded;
}

}  // namespace

std::string_view BaseName(std::string_view path) { return path.substr(path.rfind('/') + 1); }

bool IsHiddenName(std::string_view name) {
  return (name.starts_with('.') && name != "." && name != "..") || name.ends_with(".crc") ||
         (name.starts_with('_') && name.find('=') == std::string_view::npos);
}

std::vector<FolderColumn> FolderColumnsOf(std::string_view path) {
  path.remove_suffix(BaseName(path).size());
  std::vector<FolderColumn> columns;
  for (const absl::string_view folder :
       absl::StrSplit(absl::string_view(path.data(), path.size()), '/')) {
    const size_t equals = folder.find('=');
    if (equals == 0 || equals == absl::string_view::npos) continue;
    FolderColumn column = {PercentDecoded(folder.substr(0, equals)),
                           PercentDecoded(folder.substr(equals + 1))};
    if (column.value == "__HIVE_DEFAULT_PARTITION__") column.value.clear();
    std::erase_if(columns, [&](const FolderColumn& outer) { return outer.name == column.name; });
    columns.push_back(std::move(column));
  }
  return columns;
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
