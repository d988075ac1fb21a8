// Segments hold the bulk data. A segment is a sorted map that is written once and deleted whole.
// A small one lives among the records, and a large one in table files of its own.

#ifndef CCF_STORAGE_DB_SEGMENT_H_
#define CCF_STORAGE_DB_SEGMENT_H_

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "base/byte_size.h"
#include "storage/db/database.h"
#include "storage/db/records.h"

namespace rocksdb {
class SstFileWriter;
}  // namespace rocksdb

namespace ccf::storage {

// Data up to this size goes through the log, which takes one sync where a file takes four.
inline constexpr size_t kMaxLoggedBytes = 256 * kKiB;

// A random id, never 0, for a segment or a graph. Unlike a counter, it needs no write.
uint64_t NewId();

// For a second try at committing. What the first may have left is being collected as garbage.
inline absl::Status WriterIsSpent() {
  return absl::FailedPreconditionError("a writer can commit only once");
}

// Most data is packed already. An index spells its ids out, and is the largest part of its graph.
enum class Compression { kNone, kZstd };

// Stages a segment, of which nothing stays unless its batch is written. For one thread at a time.
class SegmentWriter {
 public:
  // It leaves `space_margin` bytes free above the floor, for other writes.
  explicit SegmentWriter(const DataDirectory& directory, uint64_t space_margin = 0,
                         Compression compression = Compression::kNone);
  ~SegmentWriter();

  uint64_t bytes() const { return bytes_; }
  SegmentRef ref() const { return {.id = id_, .in_files = !files_.empty()}; }

  // Keys must ascend. After an error, this and Finish() return that error.
  absl::Status Put(std::string_view key, std::string_view value);
  // Moves the entries so far out of memory. May add one with an empty value, right after the last.
  absl::Status Flush();
  // Syncs the files. Call it once, after the last Put() and before the transaction.
  absl::Status Finish();
  // Makes the segment one of the graph's. `record` gets its `ref` and `bytes` here.
  void AddTo(Batch& batch, uint64_t graph_id, SegmentRecord record = {}) const;
  // Replaces the record of a segment that has been added.
  void Describe(Batch& batch, uint64_t graph_id, SegmentRecord record) const;

 private:
  absl::Status Append(std::string_view key, std::string_view value);
  absl::Status FinishFile();
  absl::Status MoveEntriesToFile();
  absl::Status PutInFile(const std::string& key, std::string_view value);

  const DataDirectory& directory_;
  const uint64_t space_margin_;
  const Compression compression_;
  const uint64_t id_ = NewId();
  absl::Status status_;
  uint64_t bytes_ = 0;
  uint64_t next_space_check_ = 0;                             // At so many bytes.
  double index_bytes_ = 0;                                    // An estimate, for `file_`.
  std::vector<std::pair<std::string, std::string>> entries_;  // Until there is a file.
  std::vector<std::string> files_;
  std::string buffered_key_;  // Of the entry that `file_` holds in memory, if any.
  std::unique_ptr<rocksdb::SstFileWriter> file_;  // The last of `files_`, while it is open.
};

// Small values go through the cache, which then keeps the files' indexes too. A large one would
// only push all else out.
enum class ValueSize { kSmall, kLarge };

// Calls `use` with the value of `key`, without copying it. DATA_LOSS if there is none.
absl::Status ReadSegment(const Database& database, SegmentRef segment, std::string_view key,
                         absl::FunctionRef<absl::Status(std::string_view)> use,
                         ValueSize size = ValueSize::kLarge);

// DATA_LOSS if the segment's files are gone, as they are if RocksDB's manifest has lost its end.
// Such a segment would otherwise pass for one that lacks the keys that were sought.
absl::Status CheckSegmentExists(const Database& database, SegmentRef segment);

// Visits the first entries in `range`, up to `limit`. The keys are given in full.
absl::Status SeekSegment(const Database& database, SegmentRef segment, const KeyRange& range,
                         Database::Visitor visit, ValueSize size = ValueSize::kSmall,
                         size_t limit = 1);

}  // namespace ccf::storage

#endif  // CCF_STORAGE_DB_SEGMENT_H_
