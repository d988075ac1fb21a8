#include "engine/ids/id_table.h"

#include <hwy/contrib/sort/vqsort.h>

#include <algorithm>
#include <bit>
#include <vector>

#include "absl/hash/hash.h"
#include "engine/ids/id_traits.h"
#include "engine/runtime/tape.h"

namespace ccf {
namespace {

constexpr size_t kMinSlots = 1024;
// Word 0 is no entry, so that no slot in use is zero.
constexpr size_t kFirstEntry = 1;
// Lookups are made in groups of this many, after their cache lines have been asked for.
constexpr size_t kGroup = 32;
constexpr uint64_t kHighHalf = ~uint64_t{UINT32_MAX};

// Seeded anew in each process, so no input is slow every time.
template <typename Id>
uint64_t HashOf(Id id) {
  return absl::Hash<Id>()(id);
}

}  // namespace

template <typename Id>
IdTable<Id>::IdTable(Workspace* workspace, uint64_t memory)
    : workspace_(workspace),
      slots_(workspace->Allocate<Slot>(std::bit_floor(memory / 2 / sizeof(Slot)))),
      ranks_(workspace->Allocate<uint32_t>(slots_.size() / 2)),
      slot_count_(kMinSlots),
      entries_end_(kFirstEntry) {
  entries_ = workspace->Allocate<uint32_t>(
      (memory - slots_.span().size_bytes() - ranks_.span().size_bytes()) / sizeof(uint32_t));
}

template <typename Id>
bool IdTable<Id>::Insert(std::span<const Id> ids, uint32_t* indexes) {
  for (size_t begin = 0; begin < ids.size(); begin += kGroup) {
    const auto group = ids.subspan(begin, std::min(kGroup, ids.size() - begin));
    uint64_t hashes[kGroup];
    for (size_t i = 0; i < group.size(); ++i) {
      hashes[i] = HashOf(group[i]);
      __builtin_prefetch(&slots_[hashes[i] & (slot_count_ - 1)]);
    }
    for (size_t i = 0; i < group.size(); ++i) {
      __builtin_prefetch(&entries_[slots_[hashes[i] & (slot_count_ - 1)] & UINT32_MAX]);
    }
    for (size_t i = 0; i < group.size(); ++i) {
      const std::optional<uint32_t> index = IndexOf(group[i], hashes[i]);
      if (!index) return false;
      indexes[begin + i] = *index;
    }
  }
  return true;
}

template <typename Id>
inline std::optional<uint32_t> IdTable<Id>::IndexOf(Id id, uint64_t hash) {
  size_t at = hash & (slot_count_ - 1);
  for (; slots_[at] != 0; at = (at + 1) & (slot_count_ - 1)) {
    const uint32_t entry = slots_[at];
    if (((slots_[at] ^ hash) & kHighHalf) == 0 && IdOf(entry) == id) return entries_[entry];
  }
  if (entries_end_ + EntryWords(id) > entries_.size()) return std::nullopt;
  Slot* slot = &slots_[at];
  if (2 * (count_ + 1) > slot_count_) {
    if (!Grow()) return std::nullopt;
    slot = FreeSlot(hash);
  }
  *slot = (hash & kHighHalf) | entries_end_;
  entries_[entries_end_] = count_;
  TapeWriter::Format(id, reinterpret_cast<char*>(&entries_[entries_end_ + 1]));
  entries_end_ += EntryWords(id);
  return count_++;
}

template <typename Id>
typename IdTable<Id>::Slot* IdTable<Id>::FreeSlot(uint64_t hash) const {
  size_t at = hash & (slot_count_ - 1);
  while (slots_[at] != 0) at = (at + 1) & (slot_count_ - 1);
  return &slots_[at];
}

template <typename Id>
bool IdTable<Id>::Grow() {
  if (slot_count_ == slots_.size()) return false;
  slot_count_ *= 2;
  std::fill_n(slots_.data(), slot_count_, 0);
  ForEachEntry([&](uint32_t entry, Id id) {
    const uint64_t hash = HashOf(id);
    *FreeSlot(hash) = (hash & kHighHalf) | entry;
  });
  return true;
}

template <typename Id>
NodeNames IdTable<Id>::Sort() {
  const std::span items(reinterpret_cast<SortItem*>(slots_.data()), count_);
  ForEachEntry([&](uint32_t entry, Id /*id*/) { items[entries_[entry]].entry = entry; });
  SortFrom(0, items);

  TapeWriter writer(workspace_);
  std::vector<uint32_t> page_counts;
  for (uint32_t rank = 0; rank < count_; ++rank) {
    if (rank + kGroup < count_) __builtin_prefetch(&entries_[items[rank + kGroup].entry]);
    ranks_[entries_[items[rank].entry]] = rank;
    writer.Put(IdOf(items[rank].entry));
    if (writer.page_index() == page_counts.size()) page_counts.push_back(0);
    ++page_counts.back();
  }
  NodeNames names(IdTraits<Id>::kType);
  names.Append(writer.Finish(), page_counts);
  return names;
}

// Sorts ids that agree in their first `skip` bytes by the next eight, and then each tie likewise.
template <typename Id>
void IdTable<Id>::SortFrom(size_t skip, std::span<SortItem> items) const {
  using Traits = IdTraits<Id>;
  constexpr size_t kFewItems = 16;
  constexpr size_t kMaxSkip = 256;  // Bounds the recursion.
  if (items.size() <= kFewItems || skip > kMaxSkip) {
    std::ranges::sort(items, {}, [&](const SortItem& item) { return IdOf(item.entry); });
    return;
  }
  const Id first = IdOf(items[0].entry);
  size_t shared = SIZE_MAX;
  for (const SortItem& item : items) {
    shared = std::min(shared, Traits::SharedBytes(first, IdOf(item.entry)));
    if (shared <= skip) break;
  }
  skip = std::max(skip, shared);
  for (SortItem& item : items) item.key = Traits::SortKey(IdOf(item.entry), skip);
  static thread_local const hwy::Sorter sorter;
  sorter(reinterpret_cast<hwy::uint128_t*>(items.data()), items.size(), hwy::SortAscending());
  for (size_t begin = 0, end = 0; begin < items.size(); begin = end) {
    while (end < items.size() && items[end].key == items[begin].key) ++end;
    if (end - begin > 1) SortFrom(skip + sizeof(uint64_t), items.subspan(begin, end - begin));
  }
}

template <typename Id>
void IdTable<Id>::Clear() {
  // The next sequence is likely to be as large as this one.
  slot_count_ = std::clamp(std::bit_ceil(size_t{3} * count_), kMinSlots, slots_.size());
  std::fill_n(slots_.data(), slot_count_, 0);
  entries_end_ = kFirstEntry;
  count_ = 0;
}

template <typename Id>
inline Id IdTable<Id>::IdOf(uint32_t entry) const {
  const char* record = reinterpret_cast<const char*>(&entries_[entry + 1]);
  return TapeReader::Parse<Id>(&record);
}

template <typename Id>
inline size_t IdTable<Id>::EntryWords(Id id) {
  return 1 + (TapeWriter::RecordBytes(id) + sizeof(uint32_t) - 1) / sizeof(uint32_t);
}

template <typename Id>
template <typename Visit>
void IdTable<Id>::ForEachEntry(Visit visit) const {
  for (size_t entry = kFirstEntry; entry < entries_end_; entry += EntryWords(IdOf(entry))) {
    visit(entry, IdOf(entry));
  }
}

template class IdTable<int64_t>;
template class IdTable<std::string_view>;

}  // namespace ccf
