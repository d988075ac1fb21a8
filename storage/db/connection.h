// One opening of RocksDB.

#ifndef CCF_STORAGE_DB_CONNECTION_H_
#define CCF_STORAGE_DB_CONNECTION_H_

#include <rocksdb/db.h>

#include <cstdint>
#include <functional>
#include <memory>
#include <vector>

#include "absl/status/statusor.h"
#include "storage/db/data_directory.h"
#include "storage/db/database.h"
#include "storage/db/database_options.h"

namespace ccf::storage {

// Thread-safe.
class Connection {
 public:
  enum class Mode { kReadOnly, kWrite, kCreate };
  struct Options {
    Mode mode = Mode::kReadOnly;
    MemorySizes sizes = MemorySizes();
    bool empty_index = false;  // Whether to drop all that Family::kIndex holds.
    // Called on RocksDB's threads when work in the background fails, and when that is because
    // Family::kIndex is damaged.
    std::function<void(const absl::Status&)> on_failure = nullptr;
    std::function<void()> on_index_damage = nullptr;
  };

  static absl::StatusOr<std::unique_ptr<Connection>> Open(const DataDirectory& directory,
                                                          const Options& wanted);

  Connection(const Connection&) = delete;
  Connection& operator=(const Connection&) = delete;
  ~Connection();

  rocksdb::DB& db() const { return *db_; }
  // A reader of an earlier format has null for Family::kIndex.
  rocksdb::ColumnFamilyHandle* handle(Family family) const {
    return handles_[static_cast<size_t>(family)];
  }

  absl::Status Resize(const MemorySizes& sizes) const;

  absl::StatusOr<std::optional<std::string>> Get(std::string_view key,
                                                 const ScanOptions& options = {}) const;
  absl::Status Scan(const KeyRange& range, const ScanOptions& options,
                    Database::Visitor visit) const;

  // Writes `batch` durably, as the database's write number `number`.
  absl::Status Write(rocksdb::WriteBatch* batch, uint64_t number) const;
  // The number of writes that the database holds.
  absl::StatusOr<uint64_t> CountWrites() const;
  // DATA_LOSS unless it holds every write up to its newest, and at least `acknowledged` of them.
  absl::Status CheckWrites(uint64_t acknowledged) const;
  // Whether Family::kIndex holds every write that changed it.
  bool HasWholeIndex() const;

 private:
  explicit Connection(const DataDirectory& directory) : directory_(directory) {}

  absl::Status EmptyIndex(const rocksdb::ColumnFamilyOptions& options);
  absl::StatusOr<uint64_t> GetNumber(std::string_view key, Family family = Family::kRecords) const;

  const DataDirectory& directory_;
  std::shared_ptr<rocksdb::Cache> cache_;
  std::unique_ptr<rocksdb::DB> db_;
  std::vector<rocksdb::ColumnFamilyHandle*> handles_;
};

}  // namespace ccf::storage

#endif  // CCF_STORAGE_DB_CONNECTION_H_
