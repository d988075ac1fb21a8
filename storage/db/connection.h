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

namespace ccf::storage {

// Thread-safe.
class Connection {
 public:
  enum class Mode { kReadOnly, kWrite, kCreate };
  // Called on RocksDB's threads when work in the background fails.
  using FailureHandler = std::function<void(const absl::Status&)>;

  static absl::StatusOr<std::unique_ptr<Connection>> Open(const DataDirectory& directory, Mode mode,
                                                          FailureHandler on_failure = nullptr);

  Connection(const Connection&) = delete;
  Connection& operator=(const Connection&) = delete;
  ~Connection();

  rocksdb::DB& db() const { return *db_; }
  rocksdb::ColumnFamilyHandle* handle(Family family) const {
    return handles_[static_cast<size_t>(family)];
  }

  absl::StatusOr<std::optional<std::string>> Get(std::string_view key) const;
  absl::Status Scan(const KeyRange& range, const ScanOptions& options,
                    Database::Visitor visit) const;

  // Writes `batch` durably, as the database's write number `number`.
  absl::Status Write(rocksdb::WriteBatch* batch, uint64_t number) const;
  // The number of writes that the database holds.
  absl::StatusOr<uint64_t> CountWrites() const;
  // DATA_LOSS unless it holds every write up to its newest, and at least `acknowledged` of them.
  absl::Status CheckWrites(uint64_t acknowledged) const;

 private:
  explicit Connection(const DataDirectory& directory) : directory_(directory) {}

  absl::StatusOr<uint64_t> GetNumber(std::string_view key) const;

  const DataDirectory& directory_;
  std::unique_ptr<rocksdb::DB> db_;
  std::vector<rocksdb::ColumnFamilyHandle*> handles_;
};

}  // namespace ccf::storage

#endif  // CCF_STORAGE_DB_CONNECTION_H_
