#include "storage/db/database.h"

#include <rocksdb/convenience.h>

#include <algorithm>
#include <utility>

#include "base/error_reason.h"
#include "base/key_value.h"
#include "base/status.h"
#include "storage/db/connection.h"
#include "storage/db/disk.h"

namespace ccf::storage {

Moment::~Moment() {
  const absl::ReaderMutexLock lock(&database_->connection_mutex_);
  if (snapshot_ == nullptr) return;
  database_->connection_->db().ReleaseSnapshot(snapshot_);
  const absl::MutexLock moments_lock(&database_->moments_mutex_);
  database_->moments_.erase(this);
}

absl::StatusOr<const rocksdb::Snapshot*> Moment::snapshot() const {
  if (const rocksdb::Snapshot* const snapshot = snapshot_) return snapshot;
  return WithReason(absl::UnavailableError("the store was reopened meanwhile. Try again."),
                    kViewClosed);
}

absl::StatusOr<std::unique_ptr<Database>> Database::Open(const StoreOptions& options) {
  CCF_ASSIGN_OR_RETURN(auto directory, DataDirectory::Open(options));
  std::unique_ptr<Database> database(new Database(std::move(directory)));
  const absl::MutexLock lock(&database->write_mutex_);
  absl::Status status = database->Reconnect();
  // On a full disk the store must still open, to be read and to have things deleted.
  const bool readable = database->WithRocksDb([](rocksdb::DB&) { return absl::OkStatus(); }).ok();
  if (!status.ok() && !(absl::IsResourceExhausted(status) && readable)) return status;
  database->directory_->KeepReserve();
  return database;
}

Database::Database(std::unique_ptr<DataDirectory> directory) : directory_(std::move(directory)) {}
Database::~Database() = default;

absl::StatusOr<std::unique_ptr<Moment>> Database::Now() const {
  std::unique_ptr<Moment> moment(new Moment(this));
  CCF_RETURN_IF_ERROR(WithRocksDb([&](rocksdb::DB& db) {
    moment->snapshot_ = db.GetSnapshot();
    const absl::MutexLock lock(&moments_mutex_);
    moments_.insert(moment.get());
    return absl::OkStatus();
  }));
  return moment;
}

void Database::EndMoments() {
  const absl::MutexLock lock(&moments_mutex_);
  for (Moment* moment : std::exchange(moments_, {}))
    connection_->db().ReleaseSnapshot(moment->snapshot_.exchange(nullptr));
}

absl::StatusOr<std::optional<std::string>> Database::Get(std::string_view key,
                                                         const ScanOptions& options) const {
  std::optional<std::string> value;
  CCF_RETURN_IF_ERROR(WithConnection([&](const Connection& connection) {
    CCF_ASSIGN_OR_RETURN(value, connection.Get(key, options));
    return absl::OkStatus();
  }));
  return value;
}

absl::Status Database::Scan(const KeyRange& range, const ScanOptions& options,
                            Visitor visit) const {
  return WithConnection(
      [&](const Connection& connection) { return connection.Scan(range, options, visit); });
}

absl::Status Database::Transact(absl::FunctionRef<absl::Status(Batch&)> prepare) {
  const absl::MutexLock lock(&write_mutex_);
  // Recovery may bring a failed write to light, so it comes before anything is read.
  CCF_RETURN_IF_ERROR(Recover());
  rocksdb::ColumnFamilyHandle* index = nullptr;
  CCF_RETURN_IF_ERROR(WithConnection([&](const Connection& connection) {
    index = connection.handle(Family::kIndex);
    return absl::OkStatus();
  }));
  const uint64_t times_emptied = times_index_emptied_;
  Batch batch(index);
  CCF_RETURN_IF_ERROR(prepare(batch));
  if (batch.size() == 0) return absl::OkStatus();
  CCF_RETURN_IF_ERROR(Ingest(batch.files_));

  const uint64_t number = writes_ + 1;
  if (absl::Status status = Write(batch); !status.ok()) {
    // Reopening settles whether the write was made. If not, it gets one more try, which is what
    // lets a deletion through on a disk that has just filled up.
    if (!Recover().ok()) return status;
    if (writes_ < number && times_index_emptied_ != times_emptied)
      return absl::UnavailableError("the store was recovering. Try again.");
    if (writes_ < number) CCF_RETURN_IF_ERROR(Write(batch));
  }
  garbage_bytes_ += batch.garbage_bytes_;
  return absl::OkStatus();
}

absl::Status Database::Ingest(const std::vector<std::string>& files) {
  if (files.empty()) return absl::OkStatus();
  return WithConnection([&](const Connection& connection) {
    rocksdb::IngestExternalFileOptions options;
    options.move_files = true;
    options.write_global_seqno = false;
    // If its manifest cannot be synced, RocksDB removes the files, although the manifest may name
    // them. The database would never open again. Kept, they are sorted out by the next opening.
    const Disk::KeepFiles keep;
    return NoteFailure(ToStatus(
        connection.db().IngestExternalFile(connection.handle(Family::kFiles), files, options)));
  });
}

absl::Status Database::Write(Batch& batch) {
  const uint64_t number = writes_ + 1;
  CCF_RETURN_IF_ERROR(WithConnection([&](const Connection& connection) {
    return NoteFailure(connection.Write(batch.records_.get(), number));
  }));
  writes_ = number;
  directory_->Acknowledge(writes_);
  return absl::OkStatus();
}

absl::Status Database::failure() const {
  const absl::MutexLock lock(&failure_mutex_);
  return failure_;
}

absl::Status Database::NoteFailure(absl::Status status) {
  const absl::MutexLock lock(&failure_mutex_);
  if (!status.ok()) failure_ = status;
  return status;
}

absl::Status Database::Maintain() {
  const absl::MutexLock lock(&write_mutex_);
  CCF_RETURN_IF_ERROR(Recover());
  directory_->KeepReserve();
  return absl::OkStatus();
}

void Database::SetExtraMemory(uint64_t bytes) {
  extra_memory_ = bytes;
  // If this fails, the next opening takes the new sizes.
  WithConnection([&](const Connection& connection) {
    return connection.Resize(MemorySizes(bytes));
  }).IgnoreError();
}

absl::Status Database::Recover() {
  if (failure().ok()) return absl::OkStatus();
  // Reopening holds up the readers, so it waits until it stands a chance.
  CCF_RETURN_IF_ERROR(NoteFailure(directory_->PrepareToRecover()));
  return Reconnect();
}

absl::Status Database::Reconnect() {
  const absl::WriterMutexLock lock(&connection_mutex_);
  EndMoments();
  connection_.reset();
  {
    const absl::MutexLock failure_lock(&failure_mutex_);
    failure_ = absl::OkStatus();
  }
  ++times_opened_;
  return NoteFailure(Connect());
}

absl::Status Database::Connect() {
  using Mode = Connection::Mode;
  const MemorySizes sizes(extra_memory_);
  CCF_ASSIGN_OR_RETURN(const auto acknowledged, directory_->ReadAcknowledged());
  if (acknowledged.has_value()) {
    // Opening to write would discard a damaged log for good, so a reader looks first.
    CCF_ASSIGN_OR_RETURN(auto reader, Connection::Open(*directory_, {.sizes = sizes}));
    CCF_RETURN_IF_ERROR(reader->CheckWrites(std::max(*acknowledged, writes_)));
    if (!reader->HasWholeIndex()) index_damaged_ = true;
    connection_ = std::move(reader);
  }
  CCF_RETURN_IF_ERROR(directory_->Upgrade());
  const Connection::Options options{
      .mode = acknowledged.has_value() ? Mode::kWrite : Mode::kCreate,
      .sizes = sizes,
      .empty_index = index_damaged_,
      .on_failure = [this](const absl::Status& status) { NoteFailure(status).IgnoreError(); },
      .on_index_damage = [this] { index_damaged_ = true; }};
  if (options.empty_index) ++times_index_emptied_;
  CCF_ASSIGN_OR_RETURN(connection_, Connection::Open(*directory_, options));
  if (options.empty_index) index_damaged_ = false;
  if (!acknowledged.has_value() && !options.empty_index && !connection_->HasWholeIndex()) {
    index_damaged_ = true;
    connection_.reset();
    return Connect();
  }
  CCF_ASSIGN_OR_RETURN(writes_, connection_->CountWrites());
  if (!acknowledged.has_value()) {
    // Makes the counters agree, in case the record was removed to accept a loss.
    rocksdb::WriteBatch nothing;
    CCF_RETURN_IF_ERROR(connection_->Write(&nothing, writes_ + 1));
    ++writes_;
  }
  return directory_->StartAcknowledging(writes_);
}

absl::StatusOr<std::vector<std::string>> Database::ListFiles() const {
  std::vector<std::string> first_keys;
  CCF_RETURN_IF_ERROR(WithConnection([&](const Connection& connection) {
    rocksdb::ColumnFamilyMetaData family;
    connection.db().GetColumnFamilyMetaData(connection.handle(Family::kFiles), &family);
    for (const auto& level : family.levels) {
      for (const auto& file : level.files) first_keys.push_back(file.smallestkey);
    }
    return absl::OkStatus();
  }));
  return first_keys;
}

absl::Status Database::DropFiles(const std::vector<KeyRange>& ranges, Family family) {
  if (ranges.empty()) return absl::OkStatus();
  std::vector<rocksdb::Slice> bounds;
  for (const KeyRange& range : ranges) bounds.insert(bounds.end(), {range.begin, range.end});
  std::vector<rocksdb::RangePtr> pointers;
  for (size_t i = 0; i < bounds.size(); i += 2) pointers.emplace_back(&bounds[i], &bounds[i + 1]);
  return WithConnection([&](const Connection& connection) {
    CCF_RETURN_IF_ERROR(failure());
    return NoteFailure(ToStatus(
        rocksdb::DeleteFilesInRanges(&connection.db(), connection.handle(family), pointers.data(),
                                     pointers.size(), /*include_end=*/false)));
  });
}

absl::Status Database::FreeIndexRange(const KeyRange& range) {
  constexpr uint64_t kLeastBytes = kMiB;
  CCF_RETURN_IF_ERROR(DropFiles({range}, Family::kIndex));
  return WithConnection([&](const Connection& connection) {
    rocksdb::ColumnFamilyHandle* const index = connection.handle(Family::kIndex);
    const rocksdb::Slice begin = range.begin;
    const rocksdb::Slice end = range.end;
    const rocksdb::Range bounds(begin, end);
    uint64_t bytes = 0;
    CCF_RETURN_IF_ERROR(ToStatus(connection.db().GetApproximateSizes(index, &bounds, 1, &bytes)));
    if (bytes < kLeastBytes) return absl::OkStatus();
    rocksdb::CompactRangeOptions options;
    options.exclusive_manual_compaction = false;
    return ToStatus(connection.db().CompactRange(options, index, &begin, &end));
  });
}

absl::Status Database::Compact(double garbage_share) {
  return WithRocksDb([&](rocksdb::DB& db) {
    CCF_RETURN_IF_ERROR(failure());
    uint64_t bytes = 0;
    db.GetIntProperty(rocksdb::DB::Properties::kLiveSstFilesSize, &bytes);
    const uint64_t garbage = garbage_bytes_;
    if (garbage <= garbage_share * bytes) return absl::OkStatus();
    // What stays is written again before anything is freed.
    const uint64_t free = directory_->disk().FreeBytes(directory_->path()).value_or(0);
    if (free + garbage < bytes) return absl::OkStatus();

    rocksdb::CompactRangeOptions options;
    options.exclusive_manual_compaction = false;
    options.bottommost_level_compaction = rocksdb::BottommostLevelCompaction::kForceOptimized;
    garbage_bytes_ -= garbage;
    absl::Status status = ToStatus(db.CompactRange(options, nullptr, nullptr));
    if (!status.ok()) garbage_bytes_ += garbage;
    return status;
  });
}

absl::Status Database::Purge(const KeyRange& index_range, std::span<const KeyRange> spared) {
  {
    // A moment keeps all that was deleted after it.
    const absl::WriterMutexLock lock(&connection_mutex_);
    EndMoments();
  }
  CCF_RETURN_IF_ERROR(WithConnection([&](const Connection& connection) {
    CCF_RETURN_IF_ERROR(failure());
    rocksdb::DB& db = connection.db();
    rocksdb::ColumnFamilyHandle* const index = connection.handle(Family::kIndex);
    // This makes the log obsolete.
    CCF_RETURN_IF_ERROR(ToStatus(db.Flush({}, {connection.handle(Family::kRecords), index})));
    rocksdb::CompactRangeOptions options;
    options.bottommost_level_compaction = rocksdb::BottommostLevelCompaction::kForce;
    const rocksdb::Slice begin = index_range.begin;
    const rocksdb::Slice end = index_range.end;
    CCF_RETURN_IF_ERROR(ToStatus(db.CompactRange(options, index, &begin, &end)));
    // Going round a small range would only rewrite the files at its ends twice.
    constexpr uint64_t kWorthSparingBytes = 16 * kMiB;
    rocksdb::Slice start;
    for (const KeyRange& range : spared) {
      const rocksdb::Range gap(range.begin, range.end);
      uint64_t bytes = 0;
      CCF_RETURN_IF_ERROR(ToStatus(db.GetApproximateSizes(&gap, 1, &bytes)));
      if (bytes < kWorthSparingBytes) continue;
      CCF_RETURN_IF_ERROR(ToStatus(db.CompactRange(options, &start, &gap.start)));
      start = gap.limit;
    }
    return ToStatus(db.CompactRange(options, &start, nullptr));
  }));
  // The manifest names the first and last key of every file that there ever was. Opening starts a
  // new one, and removes all files that are obsolete.
  const absl::MutexLock lock(&write_mutex_);
  CCF_RETURN_IF_ERROR(Recover());
  return Reconnect();
}

void Database::StopCompacting() {
  WithRocksDb([](rocksdb::DB& db) {
    db.DisableManualCompaction();
    return absl::OkStatus();
  }).IgnoreError();
}

absl::Status Database::WithRocksDb(absl::FunctionRef<absl::Status(rocksdb::DB&)> use) const {
  return WithConnection([&](const Connection& connection) { return use(connection.db()); });
}

absl::Status Database::WithConnection(
    absl::FunctionRef<absl::Status(const Connection&)> use) const {
  const absl::ReaderMutexLock lock(&connection_mutex_);
  return connection_ != nullptr ? use(*connection_) : failure();
}

}  // namespace ccf::storage
