// The little that the engine asks of a file system. Tests wrap it to inject faults.

#ifndef CCF_BASE_FILE_SYSTEM_H_
#define CCF_BASE_FILE_SYSTEM_H_

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>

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

// Thread-safe.
class FileSystem {
 public:
  // The operating system's.
  static FileSystem* Default();

  virtual ~FileSystem() = default;

  // Opens `path` to read and write, creating it if need be.
  virtual absl::StatusOr<std::unique_ptr<File>> Open(const std::string& path) = 0;
  virtual absl::Status Remove(const std::string& path) = 0;
  // The space that is left for files in `directory`.
  virtual absl::StatusOr<uint64_t> FreeBytes(const std::string& directory) = 0;
};

}  // namespace ccf

#endif  // CCF_BASE_FILE_SYSTEM_H_
