#include "storage/db/segment.h"

#include <rocksdb/sst_file_writer.h>

#include <algorithm>

#include "absl/random/random.h"
#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "storage/db/database_options.h"
#include "storage/db/disk.h"
#include "storage/db/keys.h"

namespace ccf::storage {
namespace {

// These bound the index of a file, which its writer and its readers hold in memory. It has a key
// for each block.
constexpr uint64_t kMaxFileBytes = 256 * kMiB;
constexpr double kMaxIndexBytes = kMiB;
constexpr double kFileBlockBytes = 4 * kKiB;
constexpr uint64_t kBytesBetweenSpaceChecks = 16 * kKiB;

std::string DataKey(uint64_t segment, std::string_view key) {
  return keys::Join(keys::kSegmentData, segment, key);
}

}  // namespace

uint64_t NewId() {
  thread_local absl::BitGen random;
  return absl::Uniform<uint64_t>(random, 1, UINT64_MAX);
}

SegmentWriter::SegmentWriter(const DataDirectory& directory, uint64_t space_margin,
                             Compression compression)
    : directory_(directory), space_margin_(space_margin), compression_(compression) {}

SegmentWriter::~SegmentWriter() {
  file_.reset();
  // The files that the database took are no longer there.
  for (const std::string& path : files_) directory_.disk().Remove(path).IgnoreError();
}

absl::Status SegmentWriter::Put(std::string_view key, std::string_view value) {
  if (status_.ok()) status_ = Append(key, value);
  return status_;
}

absl::Status SegmentWriter::Append(std::string_view key, std::string_view value) {
  std::string data_key = DataKey(id_, key);
  bytes_ += data_key.size() + value.size();
  if (files_.empty() && bytes_ <= kMaxLoggedBytes) {
    entries_.emplace_back(std::move(data_key), value);
    return absl::OkStatus();
  }
  CCF_RETURN_IF_ERROR(MoveEntriesToFile());
  return PutInFile(data_key, value);
}

absl::Status SegmentWriter::Flush() {
  CCF_RETURN_IF_ERROR(MoveEntriesToFile());
  if (file_ == nullptr || buffered_key_.empty()) return absl::OkStatus();
  // RocksDB writes a block out only when the next entry comes.
  return ToStatus(file_->Put(keys::Successor(std::exchange(buffered_key_, {})), {}));
}

absl::Status SegmentWriter::MoveEntriesToFile() {
  for (const auto& entry : std::exchange(entries_, {})) {
    CCF_RETURN_IF_ERROR(PutInFile(entry.first, entry.second));
  }
  return absl::OkStatus();
}

absl::Status SegmentWriter::PutInFile(const std::string& key, std::string_view value) {
  if (bytes_ >= next_space_check_) {
    CCF_RETURN_IF_ERROR(directory_.CheckSpace(space_margin_));
    next_space_check_ = bytes_ + kBytesBetweenSpaceChecks;
  }
  if (file_ == nullptr) {
    index_bytes_ = 0;
    const rocksdb::Options options = TableFileOptions(directory_.disk(), compression_);
    file_ = std::make_unique<rocksdb::SstFileWriter>(rocksdb::EnvOptions(options), options, nullptr,
                                                     /*invalidate_page_cache=*/false);
    files_.push_back(
        absl::StrCat(directory_.staging_path(), "/", absl::Hex(id_), "-", files_.size(), ".sst"));
    CCF_RETURN_IF_ERROR(ToStatus(file_->Open(files_.back())));
  }
  CCF_RETURN_IF_ERROR(ToStatus(file_->Put(key, value)));
  buffered_key_ = key;
  index_bytes_ += key.size() * std::min(1.0, (key.size() + value.size()) / kFileBlockBytes);
  return file_->FileSize() < kMaxFileBytes && index_bytes_ < kMaxIndexBytes ? absl::OkStatus()
                                                                            : FinishFile();
}

absl::Status SegmentWriter::Finish() {
  if (status_.ok()) status_ = FinishFile();
  return std::exchange(status_, WriterIsSpent());
}

absl::Status SegmentWriter::FinishFile() {
  if (file_ == nullptr) return absl::OkStatus();
  return ToStatus(std::exchange(file_, nullptr)->Finish());
}

void SegmentWriter::AddTo(Batch& batch, uint64_t graph_id, SegmentRecord record) const {
  for (const auto& [key, value] : entries_) batch.Put(key, value);
  for (const std::string& path : files_) batch.AddFile(path);
  Describe(batch, graph_id, std::move(record));
}

void SegmentWriter::Describe(Batch& batch, uint64_t graph_id, SegmentRecord record) const {
  record.ref = ref();
  record.bytes = bytes_;
  batch.Put(keys::Join(keys::kSegment, graph_id, id_), Encode(record));
}

absl::Status ReadSegment(const Database& database, SegmentRef segment, std::string_view key,
                         absl::FunctionRef<absl::Status(std::string_view)> use, ValueSize size) {
  bool found = false;
  const KeyRange range{std::string(key), keys::Successor(key)};
  const auto visit = [&](std::string_view, std::string_view value) {
    found = true;
    return use(value);
  };
  CCF_RETURN_IF_ERROR(SeekSegment(database, segment, range, visit, size));
  return found ? absl::OkStatus() : Damaged("a stored block");
}

absl::Status CheckSegmentExists(const Database& database, SegmentRef segment) {
  if (!segment.in_files) return absl::OkStatus();
  bool found = false;
  CCF_RETURN_IF_ERROR(database.Scan(keys::Under(keys::kSegmentData, segment.id),
                                    {.family = Family::kFiles, .limit = 1},
                                    [&](std::string_view /*key*/, std::string_view /*value*/) {
                                      found = true;
                                      return absl::OkStatus();
                                    }));
  return found ? absl::OkStatus()
               : absl::DataLossError("the store is damaged: a table file is missing");
}

absl::Status SeekSegment(const Database& database, SegmentRef segment, const KeyRange& range,
                         Database::Visitor visit, ValueSize size, size_t limit) {
  bool found = false;
  const auto note = [&](std::string_view key, std::string_view value) {
    found = true;
    return visit(key, value);
  };
  CCF_RETURN_IF_ERROR(
      database.Scan({DataKey(segment.id, range.begin), DataKey(segment.id, range.end)},
                    {.family = segment.in_files ? Family::kFiles : Family::kRecords,
                     .limit = limit,
                     .cache = !segment.in_files || size == ValueSize::kSmall},
                    note));
  return found ? absl::OkStatus() : CheckSegmentExists(database, segment);
}

}  // namespace ccf::storage
