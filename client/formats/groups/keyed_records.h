// Brings together the records that have equal keys, in bounded memory and linear time.
//
// Records are partitioned by a hash of their key. A partition is written to a scratch file a page
// at a time, and one that is too large to load is partitioned again by other bits of the hash.

#ifndef CCF_CLIENT_FORMATS_GROUPS_KEYED_RECORDS_H_
#define CCF_CLIENT_FORMATS_GROUPS_KEYED_RECORDS_H_

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "base/coding.h"
#include "base/file_system.h"

namespace ccf {

// A view of one record: 32 bits that hold two sizes, then a key, then a payload.
class KeyedRecord {
 public:
  static constexpr size_t kHeaderBytes = 4;
  static constexpr int kPayloadBits = 13;
  static constexpr size_t kMaxPayloadBytes = (size_t{1} << kPayloadBits) - 1;
  static constexpr size_t kMaxKeyBytes = (size_t{1} << (32 - kPayloadBits)) - 1;

  static void PutHeader(size_t key_bytes, size_t payload_bytes, char* out) {
    Store<uint32_t>(key_bytes << kPayloadBits | payload_bytes, out);
  }
  // Consumes a record from `records`, which must start with a whole one.
  static KeyedRecord Take(std::string_view* records) {
    const KeyedRecord record(records->data());
    records->remove_prefix(record.bytes().size());
    return record;
  }

  explicit KeyedRecord(const char* data) : data_(data), sizes_(Load<uint32_t>(data)) {}

  std::string_view key() const { return {data_ + kHeaderBytes, sizes_ >> kPayloadBits}; }
  std::string_view payload() const {
    return {key().data() + key().size(), sizes_ & kMaxPayloadBytes};
  }
  std::string_view bytes() const { return {data_, kHeaderBytes + key().size() + payload().size()}; }

 private:
  const char* data_;
  uint32_t sizes_;
};

// Not thread-safe.
class KeyedRecords {
 public:
  // Some records, in the order in which they were added.
  class Partition {
   public:
    uint64_t count() const { return count_; }

   private:
    friend class KeyedRecords;
    struct Page {
      uint64_t offset;
      uint64_t bytes;
      uint64_t checksum;
    };

    std::vector<Page> pages_;
    std::unique_ptr<char[]> tail_;  // The records after those of the pages.
    size_t tail_bytes_ = 0;
    uint64_t bytes_ = 0;
    uint64_t count_ = 0;
  };

  using Visitor = absl::FunctionRef<absl::Status(const Partition&)>;

  // What a visitor may allocate for each record of a partition that Fits(), beside the record.
  static constexpr size_t kWorkBytesPerRecord = 48;

  // Makes no file unless it has to spill, and the file has no name while it is used.
  KeyedRecords(uint64_t memory_bytes, std::string scratch_directory);

  // Takes whole records, end to end.
  absl::Status Add(std::string_view records) { return Scatter(records, By::kKey, 0, &partitions_); }

  // Visits partitions that between them hold every record, and forgets them. All the records of a
  // key are in one partition. A partition either Fits(), or has only one key.
  absl::Status Drain(Visitor visit) { return Drain(&partitions_, By::kKey, 0, visit); }

  // These are for a visitor.
  bool Fits(const Partition& partition) const;
  // Sets `records` to all those of a partition that Fits().
  absl::Status ReadAll(const Partition& partition, std::string* records) const;
  // Goes through a partition of any size.
  absl::Status ForEach(const Partition& partition,
                       absl::FunctionRef<absl::Status(KeyedRecord)> visit) const;
  // The number of different records in a partition that does not fit.
  absl::StatusOr<uint64_t> CountDistinct(const Partition& partition);

 private:
  using Partitions = std::vector<Partition>;
  enum class By { kKey, kWholeRecord };

  static std::string_view PartOf(KeyedRecord record, By by) {
    return by == By::kKey ? record.key() : record.bytes();
  }

  // `level` is the byte of the hash that chooses the partition.
  absl::Status Scatter(std::string_view records, By by, int level, Partitions* partitions);
  absl::Status Drain(Partitions* partitions, By by, int level, Visitor visit);
  absl::Status Subdivide(const Partition& partition, By by, int level, Visitor visit);
  absl::StatusOr<bool> AreAllEqual(const Partition& partition, By by) const;

  absl::Status WritePage(std::string_view records, Partition* partition);
  absl::Status WriteTail(Partition* partition);
  absl::Status ReadPage(const Partition::Page& page, char* out) const;
  absl::Status ForEachPage(const Partition& partition,
                           absl::FunctionRef<absl::Status(std::string_view)> visit) const;
  absl::Status OpenFile();

  // Half of the memory is for the partitions' tails, and half for the partition being visited.
  const uint64_t half_memory_bytes_;
  const size_t page_bytes_;
  const std::string scratch_directory_;
  Partitions partitions_;
  std::unique_ptr<File> file_;
  uint64_t file_bytes_ = 0;
};

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_GROUPS_KEYED_RECORDS_H_
