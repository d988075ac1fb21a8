#include "base/small_file.h"

#include <array>
#include <cerrno>
#include <cstdio>
#include <memory>

#include "base/byte_size.h"
#include "base/text.h"

namespace ccf {

absl::StatusOr<std::string> ReadSmallFile(const std::string& path) {
  constexpr uint64_t kMaxBytes = 4 * kMiB;
  const std::string failure = "cannot read " + Quote(path);
  const std::unique_ptr<FILE, int (*)(FILE*)> file(std::fopen(path.c_str(), "re"), std::fclose);
  if (file == nullptr) return absl::ErrnoToStatus(errno, failure);

  std::string contents;
  std::array<char, 4096> buffer;
  while (const size_t length = std::fread(buffer.data(), 1, buffer.size(), file.get())) {
    contents.append(buffer.data(), length);
    if (contents.size() > kMaxBytes) {
      return absl::InvalidArgumentError(failure + ": it is over " + FormatByteSize(kMaxBytes));
    }
  }
  if (std::ferror(file.get()) != 0) return absl::ErrnoToStatus(errno, failure);
  return contents;
}

}  // namespace ccf
