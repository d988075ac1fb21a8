// How the engine, the store and the server reach files. Tests override it to inject faults.

#ifndef CCF_BASE_FILE_SYSTEM_H_
#define CCF_BASE_FILE_SYSTEM_H_

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"

namespace ccf {

// An open file. Thread-safe.
class File {
 public:
  virtual ~File() = default;

  // Fills `out`. DATA_LOSS if the file ends first.
  virtual absl::Status ReadAt(uint64_t offset, std::span<char> out) const = 0;
  // RESOURCE_EXHAUSTED if the disk is full.
  virtual absl::Status WriteAt(uint64_t offset, std::string_view bytes) = 0;
};

// The operating system's files. Thread-safe.
class FileSystem {
 public:
  enum class Mode {
    kRead,
    kScratch,  // Reads and writes. A new file is private to the user.
    kShare,    // Writes from the start. The umask says who else may read it.
  };

  static FileSystem* Default();

  virtual ~FileSystem() = default;

  virtual absl::StatusOr<std::unique_ptr<File>> Open(const std::string& path, Mode mode) const;
  virtual absl::Status CreateDirectories(const std::string& path) const;
  virtual absl::Status Rename(const std::string& from, const std::string& to) const;
  // Takes a file, or a directory with its contents. It is no error if there is none.
  virtual absl::Status Remove(const std::string& path) const;
  // The space that is left for files in `directory`.
  virtual absl::StatusOr<uint64_t> FreeBytes(const std::string& directory) const;

  // The names in `directory`, or none if it cannot be listed.
  static std::vector<std::string> List(const std::string& directory);
  // The size of a file, or of all those under a directory. What vanishes meanwhile counts as 0.
  static uint64_t UsedBytes(const std::string& path);
};

}  // namespace ccf

#endif  // CCF_BASE_FILE_SYSTEM_H_
