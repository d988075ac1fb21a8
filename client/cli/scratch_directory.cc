#include "client/cli/scratch_directory.h"

#include <linux/magic.h>
#include <sys/vfs.h>
#include <unistd.h>

#include <cerrno>
#include <cstdlib>
#include <filesystem>

#include "absl/strings/str_cat.h"
#include "base/text.h"

namespace ccf::cli {

std::string DefaultScratchParent() {
  const char* named = std::getenv("TMPDIR");
  if (named != nullptr && *named != '\0') return named;
  // Spilling to memory would defeat the purpose.
  struct statfs tmp {};
  const bool in_memory = statfs("/tmp", &tmp) == 0 && tmp.f_type == TMPFS_MAGIC;
  return in_memory && access("/var/tmp", W_OK) == 0 ? "/var/tmp" : "/tmp";
}

absl::Status ScratchDirectory::Create(const std::string& parent) {
  const auto deferral = DeferSignals();
  std::string path = parent + "/ccf-XXXXXX";
  if (mkdtemp(path.data()) == nullptr) {
    const absl::Status status =
        absl::ErrnoToStatus(errno, "cannot make a scratch directory in " + Quote(parent));
    return {status.code(), absl::StrCat(status.message(), "\nChoose one with --scratch-dir.")};
  }
  path_ = path;
  return absl::OkStatus();
}

void ScratchDirectory::Remove() const {
  // After a signal the engine is still at work, and may add a file meanwhile.
  for (int attempt = 0; attempt < 10; ++attempt) {
    std::error_code error;
    if (std::filesystem::remove_all(path_, error) == 0) return;
  }
}

}  // namespace ccf::cli
