#include "client/formats/io/scratch_file.h"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>

#include "base/status.h"
#include "client/formats/io/paths.h"

namespace ccf {

ScratchFile::~ScratchFile() {
  if (descriptor_ >= 0) close(descriptor_);
}

absl::Status ScratchFile::Append(std::string_view bytes) {
  if (descriptor_ < 0) {
    std::string path = directory_ + "/ccf-scratch-XXXXXX";
    descriptor_ = mkostemp(path.data(), O_CLOEXEC);
    if (descriptor_ < 0) return FileError(errno, "make a file there", DisplayName(directory_));
    unlink(path.c_str());
  }
  while (!bytes.empty()) {
    const ssize_t count = write(descriptor_, bytes.data(), bytes.size());
    if (count < 0 && errno != EINTR) {
      return FileError(errno, "write a file there", DisplayName(directory_));
    }
    bytes.remove_prefix(std::max<ssize_t>(count, 0));
  }
  return absl::OkStatus();
}

absl::Status ScratchFile::CopyTo(OutputFile* file) const {
  if (descriptor_ < 0) return absl::OkStatus();
  std::string buffer(256 * kKiB, '\0');
  for (off_t offset = 0;;) {
    const ssize_t count = pread(descriptor_, buffer.data(), buffer.size(), offset);
    if (count < 0) return FileError(errno, "read a file there", DisplayName(directory_));
    if (count == 0) return absl::OkStatus();
    CCF_RETURN_IF_ERROR(file->Write({buffer.data(), static_cast<size_t>(count)}));
    offset += count;
  }
}

}  // namespace ccf
