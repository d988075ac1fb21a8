// Finds the distinct ids of a sequence, and their order, in memory of a fixed size.

#ifndef CCF_ENGINE_IDS_ID_TABLE_H_
#define CCF_ENGINE_IDS_ID_TABLE_H_

#include <atomic>
#include <cstdint>
#include <span>

#include "absl/functional/function_ref.h"
#include "absl/synchronization/mutex.h"
#include "engine/ids/node_names.h"
#include "engine/runtime/workspace.h"

namespace ccf {

// For int64_t and std::string_view. Insert() ids, then Sort(), then read ranks(), and Clear() to
// start again. Insert() is thread-safe, and takes a lock only for ids that are new.
template <typename Id>
class IdTable {
 public:
  static constexpr uint64_t kMaxBytes = 8 * kGiB;

  // Takes from 64 KiB to kMaxBytes.
  IdTable(Workspace* workspace, uint64_t bytes);

  // Sets each id's index: its place in the order in which the distinct ids arrived. Returns false
  // if the table is full.
  [[nodiscard]] bool Insert(std::span<const Id> ids, uint32_t* indexes);

  // The distinct ids so far. Thread-safe.
  uint32_t size() {
    absl::MutexLock lock(&mutex_);
    return count_;
  }
  // Returns whether `count` ids like those so far would fit, and if so makes slots for them at
  // once. Thread-safe.
  bool Reserve(uint64_t count);

  // Visits the distinct ids, from the last index down to the first.
  void ForEachBatch(absl::FunctionRef<void(std::span<const Id>)> visit) const;

  // Returns the distinct ids in order.
  NodeNames Sort();
  // The same on all the workspace's threads.
  absl::StatusOr<NodeNames> SortInParallel();
  // For each index, its id's place in that order.
  std::span<const uint32_t> ranks() const { return words_.span().subspan(count_, count_); }

  void Clear();

 private:
  // Open addressing. Zero while free; then the hash's high half, and the entry's place in `words_`.
  using Slot = uint64_t;
  // Sorted as one 128-bit number.
  struct alignas(16) SortItem {
    uint64_t entry;
    uint64_t key;
  };
  // A slot with an id, or the free one where the id belongs.
  struct Probe {
    size_t at;
    Slot slot;
  };

  std::atomic_ref<Slot> SlotAt(size_t at) const {
    return std::atomic_ref(reinterpret_cast<Slot*>(words_.data())[at]);
  }
  // An entry is the id's index and then the id as on a tape, padded to whole words.
  Id IdOf(uint32_t entry) const;
  static size_t EntryWords(Id id);
  template <typename Visit>
  void ForEachEntry(Visit visit) const;

  bool InsertGroup(std::span<const Id> ids, uint32_t* indexes);
  // Stops at the first entry with the hash that `accept` takes.
  template <typename Accept>
  Probe Find(uint64_t hash, size_t slot_count, Accept accept) const;
  bool Add(Id id, uint64_t hash, uint32_t* index);
  void Rehash(size_t slot_count);
  std::span<SortItem> ListItems() const;
  size_t SortByKey(size_t skip, std::span<SortItem> items) const;
  void SortTies(size_t skip, std::span<SortItem> items) const;
  void SortFrom(size_t skip, std::span<SortItem> items) const;
  NodeNames ListNames(std::span<SortItem> items) const;
  void FindRanks(std::span<const SortItem> items);

  Workspace* const workspace_;
  // Slots grow from the front and entries from the back. Sort() needs the slots no longer, and puts
  // its items in their place, and then the ranks. Room of their own would make the table hold a
  // third fewer ids.
  const Buffer<uint32_t> words_;
  std::atomic<size_t> slot_count_;  // A power of two.
  absl::Mutex mutex_;               // Held while Insert() changes anything.
  size_t first_entry_;
  uint32_t count_ = 0;
};

}  // namespace ccf

#endif  // CCF_ENGINE_IDS_ID_TABLE_H_
