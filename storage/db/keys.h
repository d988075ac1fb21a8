// The keys of the database. They are part of the stored format: see docs/internals/storage.md.

#ifndef CCF_STORAGE_DB_KEYS_H_
#define CCF_STORAGE_DB_KEYS_H_

#include <cstdint>
#include <string>
#include <string_view>

#include "base/blocks/edge_block.h"
#include "storage/db/batch.h"

namespace ccf::storage::keys {

// Joins bytes, text and numbers. Numbers are big-endian, so that keys sort as their parts do.
inline void Append(std::string* key, char tag) { key->push_back(tag); }
inline void Append(std::string* key, BlockKind kind) { key->push_back(static_cast<char>(kind)); }
inline void Append(std::string* key, std::string_view text) { key->append(text); }
inline void Append(std::string* key, uint64_t number) {
  for (int shift = 56; shift >= 0; shift -= 8) key->push_back(static_cast<char>(number >> shift));
}
template <typename... Parts>
std::string Join(const Parts&... parts) {
  std::string key;
  (Append(&key, parts), ...);
  return key;
}

// The number that a key ends with.
inline uint64_t LastNumber(std::string_view key) {
  uint64_t number = 0;
  for (const uint8_t byte : key.substr(key.size() - sizeof(number))) number = number << 8 | byte;
  return number;
}

// Keys that sort as the ids do.
inline std::string OfId(char tag, int64_t id) {
  return Join(tag, static_cast<uint64_t>(id) ^ (uint64_t{1} << 63));
}
inline std::string OfId(char tag, std::string_view id) { return Join(tag, id); }
inline std::string OfId(char tag, const IdColumn& ids, size_t row) {
  return ids.type() == IdType::kInt ? OfId(tag, ids.Int(row)) : OfId(tag, ids.Text(row));
}

// The least key above `key`.
inline std::string Successor(std::string_view key) { return Join(key, '\0'); }

// The keys that start with `parts`, the first of which is a tag or an id.
template <typename... Parts>
KeyRange Under(const Parts&... parts) {
  KeyRange range{Join(parts...), Join(parts...)};
  while (range.end.back() == '\xff') range.end.pop_back();
  range.end.back() = static_cast<char>(range.end.back() + 1);
  return range;
}

// Counters.
inline constexpr std::string_view kGraphCount = "#graphs";
inline constexpr std::string_view kIndexWriteCount = "#index";  // Also in Family::kIndex.
inline constexpr std::string_view kNewestJob = "#job";
inline constexpr std::string_view kNewestSerial = "#live";
inline constexpr std::string_view kNewestWrite = "#write";
inline constexpr std::string_view kWriteCount = "#writes";

// Tags, each with the parts that follow it and its value. "graph" is a graph's id.
inline constexpr char kSmallBlock = 'b';   // graph, kind, revision: an EdgeBlock
inline constexpr char kSegmentData = 'd';  // segment, key within it: bytes
inline constexpr char kFeed = 'f';         // graph, last revision: FeedRecord
inline constexpr char kGraph = 'g';        // name: GraphRecord
inline constexpr char kJob = 'j';          // job: JobRecord
inline constexpr char kJobData = 'n';      // graph, job: JobDataRecord
inline constexpr char kJobRequest = 'q';   // graph, request id: job
inline constexpr char kReceipt = 'r';      // graph, request id: ReceiptRecord
inline constexpr char kSegment = 's';      // graph, segment: SegmentRecord
inline constexpr char kGarbageMark = 't';  // graph: GarbageMark
inline constexpr char kExtent = 'x';       // graph, first revision, kind: ExtentRecord

// Family::kIndex has no tags. Its keys are a graph, a layer, and a key of the index.
inline KeyRange OfLayer(uint64_t graph, uint64_t layer) { return Under(graph, layer); }

}  // namespace ccf::storage::keys

#endif  // CCF_STORAGE_DB_KEYS_H_
