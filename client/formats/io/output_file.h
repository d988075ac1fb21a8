// Files that appear whole or not at all.

#ifndef CCF_CLIENT_FORMATS_IO_OUTPUT_FILE_H_
#define CCF_CLIENT_FORMATS_IO_OUTPUT_FILE_H_

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "base/byte_size.h"

namespace ccf {

// The most that an OutputFile holds, with a writer of text. All but 1MiB is for xz and bzip2.
inline constexpr uint64_t kWriterBytes = 10 * kMiB;

// A file being written. It takes its name in Commit(), and until then leaves an older file of that
// name as it was, and nothing behind if the process ends. Not thread-safe.
class OutputFile {
 public:
  // A name that ends in .gz, .zst, .bz2, .xz or .zip is compressed. "-" is standard output, which
  // like a device or a FIFO is written to directly.
  static absl::StatusOr<std::unique_ptr<OutputFile>> Create(const std::string& path);

  virtual ~OutputFile() = default;

  // Not buffered, so pass large pieces.
  virtual absl::Status Write(std::string_view bytes) = 0;
  // Call once, last.
  virtual absl::Status Commit() = 0;
};

// Creates, writes and commits.
absl::Status WriteWholeFile(const std::string& path, std::string_view bytes);

// Whether a write failed because the pipe's reader has gone, which calls for a quiet exit. The
// process must ignore SIGPIPE to see this.
bool IsClosedPipe(const absl::Status& status);

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_IO_OUTPUT_FILE_H_
