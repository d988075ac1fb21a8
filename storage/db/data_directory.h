// The files of a data directory that are not RocksDB's.

#ifndef CCF_STORAGE_DB_DATA_DIRECTORY_H_
#define CCF_STORAGE_DB_DATA_DIRECTORY_H_

#include <atomic>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "storage/store.h"

namespace rocksdb {
class FileLock;
class RandomRWFile;
}  // namespace rocksdb

namespace ccf::storage {

// Raised whenever an older build would misread what this one writes.
inline constexpr int kFormatVersion = 3;

// A data directory, locked against other openers. The const methods are thread-safe, and the
// others are for one thread at a time.
class DataDirectory {
 public:
  // Creates the directory or checks its format, and clears what was staged in it.
  static absl::StatusOr<std::unique_ptr<DataDirectory>> Open(const StoreOptions& options);

  DataDirectory(const DataDirectory&) = delete;
  DataDirectory& operator=(const DataDirectory&) = delete;
  ~DataDirectory();

  const StoreOptions& options() const { return options_; }
  const Disk& disk() const { return *disk_; }
  const std::string& path() const { return options_.directory; }
  std::string database_path() const { return path() + "/db"; }
  // For files that are not yet part of the database.
  std::string staging_path() const { return database_path() + "/staging"; }

  uint64_t UsedBytes() const;
  // RESOURCE_EXHAUSTED below the free-space floor, or within `margin` bytes of it.
  absl::Status CheckSpace(uint64_t margin = 0) const;
  // Tells this directory from its backups and other copies: it is when its FORMAT was made. Never
  // 0.
  uint64_t identity() const { return identity_; }

  // Marks the directory as having this build's format, which must come before the first write. All
  // that earlier formats stored is read as it is.
  absl::Status Upgrade();

  // The number of writes that the database is known to have had. Without it, a log that lost its
  // end to damage would look like one that a crash cut short. Unset in a new directory.
  absl::StatusOr<std::optional<uint64_t>> ReadAcknowledged() const;
  // Creates that record if need be, and readies it for Acknowledge().
  absl::Status StartAcknowledging(uint64_t writes);
  // Is not synced, since a count that lags is still true.
  void Acknowledge(uint64_t writes);

  // Sets a few MiB aside if there is room, so that deleting works on a disk that others fill.
  void KeepReserve();
  // Gives up the reserve if space is short. OK if the disk then takes a small synced write.
  absl::Status PrepareToRecover();

 private:
  explicit DataDirectory(const StoreOptions& options);

  absl::Status Lock();
  absl::Status CheckFormat();
  std::string acknowledged_path() const { return path() + "/ACKNOWLEDGED"; }
  std::string format_path() const { return path() + "/FORMAT"; }
  std::string reserve_path() const { return path() + "/RESERVE"; }

  const StoreOptions options_;
  const std::shared_ptr<Disk> disk_;
  int format_ = 0;
  std::atomic<uint64_t> identity_ = 1;
  rocksdb::FileLock* lock_ = nullptr;
  std::unique_ptr<rocksdb::RandomRWFile> acknowledged_;
};

}  // namespace ccf::storage

#endif  // CCF_STORAGE_DB_DATA_DIRECTORY_H_
