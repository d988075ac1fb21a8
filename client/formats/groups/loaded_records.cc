#include "client/formats/groups/loaded_records.h"

#include <algorithm>
#include <bit>
#include <numeric>

#include "base/status.h"
#include "client/formats/groups/key_hash.h"

namespace ccf {

LoadedRecords::LoadedRecords(std::string_view records, size_t count, int level, char* work)
    : records_(records.data()),
      entries_(reinterpret_cast<Entry*>(work), count),
      sorted_(entries_.data() + count),
      words_(reinterpret_cast<uint32_t*>(sorted_ + count)) {
  for (Entry& entry : entries_) {
    entry.offset = records.data() - records_;
    const std::string_view key = KeyedRecord::Take(&records).key();
    // The bytes before these have chosen the partition.
    entry.hash = std::rotl(HashOfKey(key), 8 * (level + 1)) >> 32;
  }
}

absl::Status LoadedRecords::ForEachRepeatedKey(KeyVisitor visit) {
  // A word has 16 slots. Its low half says which have been seen, and its high half which twice.
  const std::span<uint32_t> filter(words_, entries_.size() + 1);
  const auto word = [filter](Entry entry) -> uint32_t& {
    return filter[entry.hash * uint64_t{filter.size()} >> 32];
  };
  std::ranges::fill(filter, 0);
  for (const Entry entry : entries_) {
    const uint32_t seen = 1U << entry.hash % 16;
    word(entry) |= (word(entry) & seen) << 16 | seen;
  }
  size_t kept = 0;
  for (const Entry entry : entries_) {
    entries_[kept] = entry;
    kept += word(entry) >> (16 + entry.hash % 16) & 1;
  }
  entries_ = entries_.first(kept);
  return ForEachKey(visit);
}

absl::Status LoadedRecords::ForEachKey(KeyVisitor visit) {
  constexpr size_t kPrefetchEntries = 16;
  const size_t count = entries_.size();
  const std::span<uint32_t> places(words_, count / 2 + 1);
  const auto place = [places](Entry entry) -> uint32_t& {
    return places[entry.hash * uint64_t{places.size()} >> 32];
  };
  std::ranges::fill(places, 0);
  for (const Entry entry : entries_) ++place(entry);
  std::exclusive_scan(places.begin(), places.end(), places.begin(), uint32_t{0});
  for (const Entry entry : entries_) sorted_[place(entry)++] = entry;

  const auto precedes = [this](Entry a, Entry b) {
    if (a.hash != b.hash) return a.hash < b.hash;
    const std::string_view x = (*this)[a].key();
    const std::string_view y = (*this)[b].key();
    return x == y ? (*this)[a].payload() < (*this)[b].payload()
                  : std::pair(HashOfKey(x), x) < std::pair(HashOfKey(y), y);
  };
  size_t begin = 0;
  size_t fetched = 0;
  for (const size_t bucket_end : places) {
    for (; fetched < std::min(bucket_end + kPrefetchEntries, count); ++fetched)
      __builtin_prefetch(records_ + sorted_[fetched].offset);
    if (bucket_end - begin > 1) std::sort(sorted_ + begin, sorted_ + bucket_end, precedes);
    while (begin < bucket_end) {
      const Entry first = sorted_[begin];
      size_t end = begin + 1;
      while (end < bucket_end && sorted_[end].hash == first.hash &&
             (*this)[sorted_[end]].key() == (*this)[first].key()) {
        ++end;
      }
      CCF_RETURN_IF_ERROR(visit({sorted_ + begin, end - begin}));
      begin = end;
    }
  }
  return absl::OkStatus();
}

}  // namespace ccf
