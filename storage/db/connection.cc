#include "storage/db/connection.h"

#include <rocksdb/cache.h>
#include <rocksdb/listener.h>
#if __has_include(<rocksdb/advanced_cache.h>)
#include <rocksdb/advanced_cache.h>  // Defines Cache since RocksDB 8.
#endif

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "storage/db/database_options.h"
#include "storage/db/disk.h"
#include "storage/db/keys.h"
#include "storage/db/records.h"

namespace ccf::storage {
namespace {

class FailureListener : public rocksdb::EventListener {
 public:
  explicit FailureListener(Connection::Options options) : options_(std::move(options)) {}

  void OnCompactionCompleted(rocksdb::DB*, const rocksdb::CompactionJobInfo& compaction) override {
    if (compaction.cf_name == kIndexFamilyName && compaction.status.IsCorruption())
      options_.on_index_damage();
  }
  void OnBackgroundError(rocksdb::BackgroundErrorReason, rocksdb::Status* error) override {
    options_.on_failure(ToStatus(*error));
  }
  void OnErrorRecoveryBegin(rocksdb::BackgroundErrorReason, rocksdb::Status,
                            bool* auto_recovery) override {
    *auto_recovery = false;
  }

 private:
  const Connection::Options options_;
};

absl::StatusOr<rocksdb::ReadOptions> ReadOptions(const ScanOptions& wanted) {
  rocksdb::ReadOptions options;
  options.fill_cache = wanted.cache;
  if (wanted.moment != nullptr) {
    CCF_ASSIGN_OR_RETURN(options.snapshot, wanted.moment->snapshot());
  }
  // Batch::Discard() allows this. It is faster, and it keeps scans away from the code for range
  // deletions, which in some versions of RocksDB can lose a read error between two files.
  options.ignore_range_deletions = true;
  return options;
}

}  // namespace

absl::StatusOr<std::unique_ptr<Connection>> Connection::Open(const DataDirectory& directory,
                                                             const Options& wanted) {
  const Mode mode = wanted.mode;
  rocksdb::DBOptions options = DatabaseOptions(directory.disk(), wanted.sizes);
  options.create_if_missing = mode == Mode::kCreate;
  if (wanted.on_failure != nullptr)
    options.listeners.push_back(std::make_shared<FailureListener>(wanted));
  std::unique_ptr<Connection> connection(new Connection(directory));
  const std::string path = directory.database_path();
  connection->cache_ = rocksdb::NewLRUCache(wanted.sizes.cache, /*num_shard_bits=*/1);
  auto families = FamilyDescriptors(wanted.sizes, connection->cache_);
  const rocksdb::ColumnFamilyOptions index_options = families.back().options;
  families.back().options.disable_auto_compactions = wanted.empty_index;
  // Earlier formats lack the last family. So does a store that was stopped while it emptied that.
  options.create_missing_column_families = mode != Mode::kReadOnly;
  if (mode == Mode::kReadOnly) {
    std::vector<std::string> names;
    CCF_RETURN_IF_ERROR(ToStatus(rocksdb::DB::ListColumnFamilies(options, path, &names)));
    if (std::ranges::count(names, kIndexFamilyName) == 0) families.pop_back();
  }
  auto* handles = &connection->handles_;
#if ROCKSDB_MAJOR >= 10
  std::unique_ptr<rocksdb::DB> db;
#else
  rocksdb::DB* db = nullptr;
#endif
  CCF_RETURN_IF_ERROR(ToStatus(
      mode == Mode::kReadOnly ? rocksdb::DB::OpenForReadOnly(options, path, families, handles, &db)
                              : rocksdb::DB::Open(options, path, families, handles, &db)));
  // NOLINTNEXTLINE(performance-move-const-arg): the newer kind of pointer must be moved.
  connection->db_ = std::unique_ptr<rocksdb::DB>(std::move(db));
  handles->resize(static_cast<size_t>(Family::kIndex) + 1);
  if (wanted.empty_index) CCF_RETURN_IF_ERROR(connection->EmptyIndex(index_options));
  return connection;
}

absl::Status Connection::EmptyIndex(const rocksdb::ColumnFamilyOptions& options) {
  CCF_RETURN_IF_ERROR(ToStatus(db_->DropColumnFamily(handles_.back())));
  db_->DestroyColumnFamilyHandle(std::exchange(handles_.back(), nullptr)).PermitUncheckedError();
  CCF_RETURN_IF_ERROR(
      ToStatus(db_->CreateColumnFamily(options, kIndexFamilyName, &handles_.back())));
  return ToStatus(db_->Delete({}, keys::kIndexWriteCount));
}

// The families are flushed apart, so a manifest that has lost its end may have cost only this one.
bool Connection::HasWholeIndex() const {
  const absl::StatusOr<uint64_t> written = GetNumber(keys::kIndexWriteCount);
  const absl::StatusOr<uint64_t> held = GetNumber(keys::kIndexWriteCount, Family::kIndex);
  return written.ok() && held.ok() && *written == *held;
}

absl::Status Connection::Resize(const MemorySizes& sizes) const {
  cache_->SetCapacity(sizes.cache);
  if (handle(Family::kIndex) == nullptr) return absl::OkStatus();
  CCF_RETURN_IF_ERROR(ToStatus(db_->SetOptions(
      handle(Family::kIndex), {{"write_buffer_size", absl::StrCat(sizes.index_memtable)}})));
  return ToStatus(db_->SetDBOptions({{"max_total_wal_size", absl::StrCat(sizes.log)}}));
}

Connection::~Connection() {
  if (db_ == nullptr) return;
  for (auto* handle : handles_) {
    if (handle != nullptr) db_->DestroyColumnFamilyHandle(handle).PermitUncheckedError();
  }
}

absl::StatusOr<std::optional<std::string>> Connection::Get(std::string_view key,
                                                           const ScanOptions& options) const {
  if (handle(options.family) == nullptr) return std::nullopt;
  CCF_ASSIGN_OR_RETURN(const rocksdb::ReadOptions read, ReadOptions(options));
  std::string value;
  const rocksdb::Status status = db_->Get(read, handle(options.family), key, &value);
  if (status.IsNotFound()) return std::nullopt;
  CCF_RETURN_IF_ERROR(ToStatus(status));
  return value;
}

absl::Status Connection::Scan(const KeyRange& range, const ScanOptions& options,
                              Database::Visitor visit) const {
  if (options.limit == 0 || range.begin >= range.end || handle(options.family) == nullptr)
    return absl::OkStatus();
  const rocksdb::Slice begin = range.begin;
  const rocksdb::Slice end = range.end;
  CCF_ASSIGN_OR_RETURN(rocksdb::ReadOptions read, ReadOptions(options));
  read.iterate_lower_bound = &begin;
  read.iterate_upper_bound = &end;
  const std::unique_ptr<rocksdb::Iterator> entry(db_->NewIterator(read, handle(options.family)));
  options.reverse ? entry->SeekToLast() : entry->Seek(begin);
  for (size_t left = options.limit; entry->Valid();) {
    CCF_RETURN_IF_ERROR(visit(entry->key().ToStringView(), entry->value().ToStringView()));
    if (--left == 0) break;  // One more step could read a whole block.
    options.reverse ? entry->Prev() : entry->Next();
  }
  return ToStatus(entry->status());
}

// Each write sets one counter and adds to another. If a log or a table file drops out, the two
// disagree, even when later writes survive.
absl::Status Connection::Write(rocksdb::WriteBatch* batch, uint64_t number) const {
  rocksdb::WriteOptions options;
  options.sync = true;
  batch->SetSavePoint();
  CCF_RETURN_IF_ERROR(ToStatus(batch->Put(keys::kNewestWrite, Encode(number))));
  CCF_RETURN_IF_ERROR(ToStatus(batch->Merge(keys::kWriteCount, Encode(uint64_t{1}))));
  const rocksdb::Status status = db_->Write(options, batch);
  batch->RollbackToSavePoint().PermitUncheckedError();
  return ToStatus(status);
}

absl::StatusOr<uint64_t> Connection::CountWrites() const { return GetNumber(keys::kWriteCount); }

absl::Status Connection::CheckWrites(uint64_t acknowledged) const {
  CCF_ASSIGN_OR_RETURN(const uint64_t count, CountWrites());
  CCF_ASSIGN_OR_RETURN(const uint64_t newest, GetNumber(keys::kNewestWrite));
  if (count == newest && count >= acknowledged) return absl::OkStatus();
  return absl::DataLossError(absl::StrCat(
      "the data directory ", directory_.path(), " is damaged: it holds ", count, " of its ",
      std::max(newest, acknowledged), " writes. Restore it from a backup. To go on with what is ",
      "left instead, copy it somewhere safe and then remove its file ACKNOWLEDGED."));
}

absl::StatusOr<uint64_t> Connection::GetNumber(std::string_view key, Family family) const {
  CCF_ASSIGN_OR_RETURN(const std::optional<std::string> value, Get(key, {.family = family}));
  return value.has_value() ? Decode<uint64_t>(*value) : 0;
}

}  // namespace ccf::storage
