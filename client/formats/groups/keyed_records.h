// Brings together the records that have equal keys, in bounded memory and on several threads.
//
// Batches of records go to whichever thread is free, which deals them into its own RecordPages.
// Afterwards each thread loads one partition at a time, from the pages of all. A partition that is
// too large to load is dealt again, by another byte of the hash. That would never shrink one with a
// single large key, so such a key is taken out, and its records are streamed.

#ifndef CCF_CLIENT_FORMATS_GROUPS_KEYED_RECORDS_H_
#define CCF_CLIENT_FORMATS_GROUPS_KEYED_RECORDS_H_

#include <cstdint>
#include <deque>
#include <optional>
#include <string>
#include <string_view>
#include <thread>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "absl/synchronization/mutex.h"
#include "client/formats/groups/loaded_records.h"
#include "client/formats/groups/record_pages.h"

namespace ccf {

// One thread calls it.
class KeyedRecords {
 public:
  // Runs a function on the thread that called Drain(), once all earlier partitions have been
  // visited, and waits for it. So what is delivered has the same order with any number of threads.
  using Deliver = absl::FunctionRef<absl::Status(absl::FunctionRef<absl::Status()>)>;
  // Takes all the records of some keys. Calls that overlap differ in `worker`, which is less than
  // the number of threads, or 0.
  using PartitionVisitor = absl::FunctionRef<absl::Status(LoadedRecords&, int worker, Deliver)>;

  // A key whose records may not fit in memory.
  struct LargeKey {
    std::string_view key;
    uint64_t count;
    // Goes through their payloads, in any order. May be called more than once.
    absl::FunctionRef<absl::Status(absl::FunctionRef<absl::Status(std::string_view)>)> for_each;
  };
  // Runs alone, on the thread that called Drain(), and may use all of `memory_bytes` itself.
  using LargeKeyVisitor = absl::FunctionRef<absl::Status(const LargeKey&)>;

  // It starts no thread for a few records, and makes no file for those that fit.
  KeyedRecords(uint64_t memory_bytes, std::string scratch_directory, int threads, int level = 0);
  ~KeyedRecords() { StopDealers(); }

  absl::Status Add(std::string_view key, std::string_view payload);
  // These take whole records, end to end. The second empties them, and copies only a few.
  absl::Status Add(std::string_view records);
  absl::Status Take(std::string* records);

  // Gives each key to one of the visitors, with all its records. Call it once, and last.
  absl::Status Drain(PartitionVisitor visit, LargeKeyVisitor visit_large);

 private:
  using PageVisitor = absl::FunctionRef<absl::Status(std::string_view records)>;
  struct Size {
    uint64_t count = 0;
    uint64_t record_bytes = 0;
    uint64_t loaded_bytes = 0;  // With the memory to work in.
  };

  absl::Status SubmitIfFull();
  absl::Status Submit(std::string* records);
  void Deal(RecordPages* pages);
  void StopDealers();
  absl::Status FinishDealing();

  Size SizeOf(size_t partition) const;
  absl::Status Visit(size_t partition, char* memory, int worker, Deliver deliver,
                     PartitionVisitor visit) const;
  absl::Status Subdivide(size_t partition, PartitionVisitor visit,
                         LargeKeyVisitor visit_large) const;
  // Reads about `wanted` pages from all over the partition, or all if it has no more.
  absl::Status ForEachPage(size_t partition, PageVisitor visit, size_t wanted = SIZE_MAX) const;
  absl::StatusOr<std::optional<std::string>> FindLargeKey(size_t partition) const;

  const uint64_t memory_bytes_;
  // Half of the memory is for the open pages, and half for the partitions being visited.
  const uint64_t half_memory_bytes_;
  const std::string scratch_directory_;
  const int threads_;
  const int level_;

  std::string pending_;
  std::deque<RecordPages> pages_;  // One for each dealer, or else for the calling thread.
  std::vector<std::thread> dealers_;

  absl::Mutex mutex_;
  std::vector<std::string> full_ ABSL_GUARDED_BY(mutex_);
  std::vector<std::string> empty_ ABSL_GUARDED_BY(mutex_);
  absl::Status status_ ABSL_GUARDED_BY(mutex_);
  bool stopping_ ABSL_GUARDED_BY(mutex_) = false;
};

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_GROUPS_KEYED_RECORDS_H_
