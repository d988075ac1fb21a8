// A file without a name, which vanishes when it is closed or the process ends.

#ifndef CCF_CLIENT_FORMATS_IO_SCRATCH_FILE_H_
#define CCF_CLIENT_FORMATS_IO_SCRATCH_FILE_H_

#include <string>
#include <string_view>
#include <utility>

#include "absl/status/status.h"
#include "client/formats/io/output_file.h"

namespace ccf {

// Not thread-safe.
class ScratchFile {
 public:
  // The first Append() makes the file.
  explicit ScratchFile(std::string directory) : directory_(std::move(directory)) {}
  ScratchFile(const ScratchFile&) = delete;
  ScratchFile& operator=(const ScratchFile&) = delete;
  ~ScratchFile();

  absl::Status Append(std::string_view bytes);
  // Writes all that has been appended.
  absl::Status CopyTo(OutputFile* file) const;

  // Negative until there is a file.
  int descriptor() const { return descriptor_; }

 private:
  const std::string directory_;
  int descriptor_ = -1;
};

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_IO_SCRATCH_FILE_H_
