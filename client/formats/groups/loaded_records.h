// Brings together the records with equal keys, among those that are in memory.
//
// They are sorted by a hash of their key, which one pass of a counting sort all but does. Where
// most keys occur once, as MinHash buckets do, a filter of two bits a slot first leaves those out.

#ifndef CCF_CLIENT_FORMATS_GROUPS_LOADED_RECORDS_H_
#define CCF_CLIENT_FORMATS_GROUPS_LOADED_RECORDS_H_

#include <cstdint>
#include <span>
#include <string_view>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "client/formats/groups/record_pages.h"

namespace ccf {

// Not thread-safe.
class LoadedRecords {
 public:
  // Stands for one record.
  struct Entry {
    uint32_t hash;
    uint32_t offset;
  };
  using KeyVisitor = absl::FunctionRef<absl::Status(std::span<const Entry>)>;

  // The memory that it needs beside the records.
  static uint64_t WorkBytes(uint64_t count) { return count * (2 * sizeof(Entry) + 4) + 4; }

  // `records` are `count` whole ones, in less than 4GiB, from a partition of that `level`. `work`
  // has WorkBytes(), aligned for Entry.
  LoadedRecords(std::string_view records, size_t count, int level, char* work);

  KeyedRecord operator[](Entry entry) const { return KeyedRecord(records_ + entry.offset); }
  // All records. Valid until one of the next two is called, which may be done once.
  std::span<const Entry> entries() const { return entries_; }

  // Visits the records of each key, in the order of their payloads. The order of the keys does not
  // depend on that of the records.
  absl::Status ForEachKey(KeyVisitor visit);
  // The same, but may leave out keys that have only one record.
  absl::Status ForEachRepeatedKey(KeyVisitor visit);

 private:
  const char* records_;
  std::span<Entry> entries_;
  Entry* sorted_;
  uint32_t* words_;  // One more than there are records: for the filter, and then for the sort.
};

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_GROUPS_LOADED_RECORDS_H_
