// Where ccf keeps what does not fit in memory.

#ifndef CCF_CLIENT_CLI_SCRATCH_DIRECTORY_H_
#define CCF_CLIENT_CLI_SCRATCH_DIRECTORY_H_

#include <string>

#include "absl/status/status.h"
#include "client/cli/cleanup.h"

namespace ccf::cli {

// Where scratch files go unless a flag says: TMPDIR, or else a temporary directory on a disk.
std::string DefaultScratchParent();

// A new directory, which goes with this, or at a signal.
class ScratchDirectory {
 public:
  absl::Status Create(const std::string& parent);

  const std::string& path() const { return path_; }

 private:
  void Remove() const;

  std::string path_;
  Cleanup cleanup_{[this] { Remove(); }};
};

}  // namespace ccf::cli

#endif  // CCF_CLIENT_CLI_SCRATCH_DIRECTORY_H_
