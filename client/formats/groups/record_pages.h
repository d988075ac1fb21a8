// Keyed records, dealt into partitions by a hash of their key.
//
// Each partition gathers its records in a page, and a full page goes to a scratch file. Records
// mostly start alike, with the same sizes and tags. So a page stores each as the number of first
// bytes that it shares with the record before it, and then the rest.

#ifndef CCF_CLIENT_FORMATS_GROUPS_RECORD_PAGES_H_
#define CCF_CLIENT_FORMATS_GROUPS_RECORD_PAGES_H_

#include <array>
#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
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
  static void Append(std::string_view key, std::string_view payload, std::string* records) {
    char header[kHeaderBytes];
    PutHeader(key.size(), payload.size(), header);
    records->append(header, kHeaderBytes).append(key).append(payload);
  }
  // The size of the record that starts with these 32 bits.
  static size_t SizeOf(uint32_t header) {
    return kHeaderBytes + (header >> kPayloadBits) + (header & kMaxPayloadBytes);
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
  std::string_view bytes() const { return {data_, SizeOf(sizes_)}; }

 private:
  const char* data_;
  uint32_t sizes_;
};

// The partitions that one thread has filled. Any number of threads may call the const methods.
class RecordPages {
 public:
  // One byte of the hash chooses a partition, so there can be eight levels of them.
  static constexpr size_t kPartitions = 256;
  static constexpr int kLevels = sizeof(uint64_t);
  // Records are copied in steps of this size, so this much room must follow them.
  static constexpr size_t kPadding = 32;

  // `level` is the byte of the hash that it goes by. It makes no file until a page is full, and the
  // file has no name while it is used.
  RecordPages(uint64_t memory_bytes, int level, std::string scratch_directory);

  // Takes whole records, end to end, and leaves `records` empty.
  absl::Status Add(std::string* records);
  // Writes the pages that are not full, and frees their memory. Nothing may be added afterwards.
  absl::Status WriteAll();

  uint64_t count(size_t partition) const { return partitions_[partition].count; }
  // The last page is the one in memory, and may be empty.
  size_t pages(size_t partition) const { return partitions_[partition].written.size() + 1; }
  // The size of a page's records, as they were added.
  size_t record_bytes(size_t partition, size_t page) const;
  // Puts those records at `out`.
  absl::Status Read(size_t partition, size_t page, std::string* scratch, char* out) const;

 private:
  struct Page {
    uint32_t bytes = 0;
    uint32_t record_bytes = 0;
    uint64_t offset = 0;
    uint64_t checksum = 0;
  };
  struct Partition {
    uint64_t last_start = 0;  // The first eight bytes of the last record in `open`.
    uint64_t count = 0;
    Page open;
    std::vector<Page> written;
  };

  char* OpenPage(size_t partition) const {
    return open_pages_.get() + partition * (page_bytes_ + kPadding);
  }
  // Writes the partition's open page, whose bytes are at `data`, and starts an empty one.
  absl::Status Write(const char* data, Partition* partition);
  absl::Status OpenFile();

  const size_t page_bytes_;
  const int level_;
  const std::string scratch_directory_;
  std::array<Partition, kPartitions> partitions_;
  std::unique_ptr<char[]> open_pages_;
  std::unique_ptr<File> file_;
  uint64_t file_bytes_ = 0;
};

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_GROUPS_RECORD_PAGES_H_
