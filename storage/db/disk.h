// The file system under a store, as RocksDB sees it.

#ifndef CCF_STORAGE_DB_DISK_H_
#define CCF_STORAGE_DB_DISK_H_

#include <rocksdb/env.h>
#include <rocksdb/file_system.h>

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "base/file_system.h"

namespace ccf {

// RocksDB's status in the terms that DataStore documents.
absl::Status ToStatus(const rocksdb::Status& status);

// Sends every change to a store's files through RocksDB's own layer, so that the two are synced
// and fail together. Thread-safe.
class Disk final : public FileSystem {
 public:
  // While one of these lives, whatever its thread asks RocksDB to remove stays.
  class KeepFiles {
   public:
    KeepFiles();
    KeepFiles(const KeepFiles&) = delete;
    KeepFiles& operator=(const KeepFiles&) = delete;
    ~KeepFiles();
  };

  // The machine's own.
  Disk();
  explicit Disk(const std::shared_ptr<rocksdb::FileSystem>& file_system);

  rocksdb::Env* env() const { return env_.get(); }

  bool Exists(const std::string& path) const;
  absl::StatusOr<uint64_t> FreeBytes(const std::string& directory) const override;
  absl::StatusOr<std::string> ReadFile(const std::string& path) const;

  // These are durable once they return.
  absl::Status CreateDirectories(const std::string& path) const override;
  absl::Status Rename(const std::string& from, const std::string& to) const override;
  // The file appears whole or not at all.
  absl::Status ReplaceFile(const std::string& path, std::string_view contents) const;
  absl::Status SyncDirectory(const std::string& path) const;

  absl::Status Remove(const std::string& path) const override;

 private:
  const std::unique_ptr<rocksdb::Env> env_;
};

}  // namespace ccf

#endif  // CCF_STORAGE_DB_DISK_H_
