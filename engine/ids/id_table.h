// Finds the distinct ids of a sequence, and their order, in memory of a fixed size.

#ifndef CCF_ENGINE_IDS_ID_TABLE_H_
#define CCF_ENGINE_IDS_ID_TABLE_H_

#include <cstdint>
#include <optional>
#include <span>

#include "engine/ids/node_names.h"
#include "engine/runtime/workspace.h"

namespace ccf {

// For int64_t and std::string_view. Insert() ids, then Sort(), then read ranks(), and Clear() to
// start again. Not thread-safe.
template <typename Id>
class IdTable {
 public:
  // Takes at most `memory` bytes, which must be 64 KiB or more.
  IdTable(Workspace* workspace, uint64_t memory);

  // Sets each id's index, which counts the distinct ids before its first occurrence. Returns false
  // if the table is full.
  [[nodiscard]] bool Insert(std::span<const Id> ids, uint32_t* indexes);

  // Returns the distinct ids in order.
  NodeNames Sort();
  // For each index, its id's place in that order.
  std::span<const uint32_t> ranks() const { return ranks_.span().first(count_); }

  void Clear();

 private:
  // Open addressing. Zero while free; then the hash's high half, and the entry's place in words.
  using Slot = uint64_t;
  // Sorted as one 128-bit number.
  struct alignas(16) SortItem {
    uint64_t entry;
    uint64_t key;
  };

  // An entry is the id's index and then the id as on a tape, padded to whole words.
  Id IdOf(uint32_t entry) const;
  static size_t EntryWords(Id id);
  template <typename Visit>
  void ForEachEntry(Visit visit) const;

  std::optional<uint32_t> IndexOf(Id id, uint64_t hash);
  Slot* FreeSlot(uint64_t hash) const;
  bool Grow();
  void SortFrom(size_t skip, std::span<SortItem> items) const;

  Workspace* const workspace_;
  Buffer<Slot> slots_;  // At most half full, so that Sort() has room here for its items.
  Buffer<uint32_t> entries_;
  Buffer<uint32_t> ranks_;
  size_t slot_count_;  // In use: a power of two.
  size_t entries_end_;
  uint32_t count_ = 0;
};

}  // namespace ccf

#endif  // CCF_ENGINE_IDS_ID_TABLE_H_
