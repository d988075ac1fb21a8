// RocksDB, as far as the store needs it: checked when it opens, and reopened after a failure.

#ifndef CCF_STORAGE_DB_DATABASE_H_
#define CCF_STORAGE_DB_DATABASE_H_

#include <atomic>
#include <cstdint>
#include <memory>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "absl/synchronization/mutex.h"
#include "storage/db/batch.h"
#include "storage/db/data_directory.h"

namespace rocksdb {
class DB;
class Snapshot;
}  // namespace rocksdb

namespace ccf::storage {

class Connection;
class Database;

// The column families.
enum class Family {
  kRecords,  // Small values, written through the log.
  kFiles,    // Bulk data, which comes and goes as whole files.
  kIndex,    // What commits change in the indexes of live graphs. If damaged, it is emptied.
};

// The database as it was at one moment. Reopening or purging the database ends it, and reads are
// then UNAVAILABLE, for the reason kViewClosed. Thread-safe.
class Moment {
 public:
  Moment(const Moment&) = delete;
  Moment& operator=(const Moment&) = delete;
  ~Moment();

  absl::StatusOr<const rocksdb::Snapshot*> snapshot() const;

 private:
  friend class Database;
  explicit Moment(const Database* database) : database_(database) {}

  const Database* const database_;
  std::atomic<const rocksdb::Snapshot*> snapshot_ = nullptr;
};

struct ScanOptions {
  Family family = Family::kRecords;
  bool reverse = false;
  size_t limit = SIZE_MAX;
  bool cache = true;               // False for bulk data, which would only push the records out.
  const Moment* moment = nullptr;  // If null, now.
};

// Thread-safe. Transactions run one at a time, and reads never wait for them.
class Database {
 public:
  // Must not call the database. The views last only for the call.
  using Visitor = absl::FunctionRef<absl::Status(std::string_view key, std::string_view value)>;

  // DATA_LOSS if a write that was acknowledged is missing.
  static absl::StatusOr<std::unique_ptr<Database>> Open(const StoreOptions& options);

  ~Database();

  const DataDirectory& directory() const { return *directory_; }

  absl::StatusOr<std::unique_ptr<Moment>> Now() const;
  absl::StatusOr<std::optional<std::string>> Get(std::string_view key,
                                                 const ScanOptions& options = {}) const;
  // Visits the entries of `range` as they were at one moment, and stops at the first error.
  absl::Status Scan(const KeyRange& range, const ScanOptions& options, Visitor visit) const;

  // Calls `prepare` while no record can change, and writes its batch durably if it returns OK.
  absl::Status Transact(absl::FunctionRef<absl::Status(Batch&)> prepare);

  // The failure that stops writes, or OK.
  absl::Status failure() const;
  // Recovers from a failure if the disk allows, as Transact() does, and renews the reserve.
  absl::Status Maintain();
  // Rises with each recovery.
  uint64_t times_opened() const { return times_opened_; }
  // Rises whenever Family::kIndex is emptied.
  uint64_t times_index_emptied() const { return times_index_emptied_; }
  // Lets the cache and the memtables take this much on top of kStoreMemory.
  void SetExtraMemory(uint64_t bytes);

  // The first key of each file in Family::kFiles.
  absl::StatusOr<std::vector<std::string>> ListFiles() const;
  // Removes the files that lie within `ranges`.
  absl::Status DropFiles(const std::vector<KeyRange>& ranges, Family family = Family::kFiles);
  // Frees a range of Family::kIndex that has been discarded, if it is worth the work.
  absl::Status FreeIndexRange(const KeyRange& range);
  // Rewrites Family::kRecords if more than `garbage_share` of it is garbage.
  absl::Status Compact(double garbage_share);
  // Leaves no deleted key or value in any file: not in a table, the log or the manifest. Of
  // Family::kIndex, that holds for `index_range`.
  // It may leave out the `spared` ranges of records, which ascend.
  absl::Status Purge(const KeyRange& index_range, std::span<const KeyRange> spared);
  // Ends any Compact() or Purge() soon, for shutting down.
  void StopCompacting();

  // Calls `use` with RocksDB itself, which stays open for the call.
  absl::Status WithRocksDb(absl::FunctionRef<absl::Status(rocksdb::DB&)> use) const;

 private:
  friend class Moment;

  explicit Database(std::unique_ptr<DataDirectory> directory);

  absl::Status WithConnection(absl::FunctionRef<absl::Status(const Connection&)> use) const;
  // Leaves the database readable if it can, even when it fails.
  absl::Status Reconnect() ABSL_EXCLUSIVE_LOCKS_REQUIRED(write_mutex_);
  absl::Status Connect() ABSL_EXCLUSIVE_LOCKS_REQUIRED(write_mutex_, connection_mutex_);
  void EndMoments() ABSL_EXCLUSIVE_LOCKS_REQUIRED(connection_mutex_);
  absl::Status Recover() ABSL_EXCLUSIVE_LOCKS_REQUIRED(write_mutex_);
  absl::Status Ingest(const std::vector<std::string>& files);
  absl::Status Write(Batch& batch) ABSL_EXCLUSIVE_LOCKS_REQUIRED(write_mutex_);
  // Returns `status`, having made it the failure() unless it is OK.
  absl::Status NoteFailure(absl::Status status);

  const std::unique_ptr<DataDirectory> directory_;
  std::atomic<uint64_t> times_opened_ = 0;
  std::atomic<uint64_t> garbage_bytes_ = 0;
  std::atomic<uint64_t> extra_memory_ = 0;
  std::atomic<bool> index_damaged_ = false;
  std::atomic<uint64_t> times_index_emptied_ = 0;

  absl::Mutex write_mutex_;
  uint64_t writes_ ABSL_GUARDED_BY(write_mutex_) = 0;

  mutable absl::Mutex failure_mutex_;
  absl::Status failure_ ABSL_GUARDED_BY(failure_mutex_);

  // Shared by every use of the connection, and exclusive to replace it.
  mutable absl::Mutex connection_mutex_ ABSL_ACQUIRED_AFTER(write_mutex_);
  std::unique_ptr<Connection> connection_ ABSL_GUARDED_BY(connection_mutex_);

  mutable absl::Mutex moments_mutex_ ABSL_ACQUIRED_AFTER(connection_mutex_);
  mutable std::set<Moment*> moments_ ABSL_GUARDED_BY(moments_mutex_);  // That have not ended.
};

}  // namespace ccf::storage

#endif  // CCF_STORAGE_DB_DATABASE_H_
