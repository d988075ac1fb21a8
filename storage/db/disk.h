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

namespace ccf {

// RocksDB's status in the terms that DataStore documents.
absl::Status ToStatus(const rocksdb::Status& status);

// Every file of a store goes through here. Thread-safe.
class Disk {
 public:
  // While one of these lives, whatever its thread asks RocksDB to remove stays.
  class KeepFiles {
   public:
    KeepFiles();
    KeepFiles(const KeepFiles&) = delete;
    KeepFiles& operator=(const KeepFiles&) = delete;
    ~KeepFiles();
  };

  // Unless `durable`, syncs do nothing.
  Disk(const std::shared_ptr<rocksdb::FileSystem>& file_system, bool durable);

  rocksdb::Env* env() const { return env_.get(); }

  bool Exists(const std::string& path) const;
  absl::StatusOr<uint64_t> FreeBytes(const std::string& directory) const;
  // The size of the files right in `directory`, or 0 if it cannot be listed.
  uint64_t UsedBytes(const std::string& directory) const;
  absl::StatusOr<std::string> ReadFile(const std::string& path) const;

  // These are durable once they return.
  absl::Status CreateDirectories(const std::string& path) const;
  absl::Status Rename(const std::string& from, const std::string& to) const;
  // The file appears whole or not at all.
  absl::Status ReplaceFile(const std::string& path, std::string_view contents) const;
  absl::Status SyncDirectory(const std::string& path) const;

  // These go as far as they can. Remove() takes a file, or a directory with its contents.
  void Remove(const std::string& path) const;
  void RemoveContents(const std::string& directory) const;

 private:
  const std::unique_ptr<rocksdb::Env> env_;
};

}  // namespace ccf

#endif  // CCF_STORAGE_DB_DISK_H_
