#include "engine/ids/id_table.h"

#include <hwy/contrib/sort/vqsort.h>

#include <algorithm>
#include <array>
#include <bit>
#include <utility>
#include <vector>

#include "base/status.h"
#include "engine/ids/id_hash.h"
#include "engine/ids/id_traits.h"
#include "engine/runtime/prefetch.h"
#include "engine/runtime/tape.h"

namespace ccf {
namespace {

constexpr size_t kMinSlots = 1024;
constexpr size_t kWordsPerSlot = 2;
// Lookups are made in groups of this many, after their cache lines have been asked for.
constexpr size_t kGroup = 128;
constexpr uint64_t kHighHalf = ~uint64_t{UINT32_MAX};

// The entries start at the very end of the buffer, so that should lie in a huge page too.
uint64_t WithoutRemainder(uint64_t bytes) {
  return bytes < 4 * kHugePageBytes ? bytes : bytes - bytes % kHugePageBytes;
}

}  // namespace

template <typename Id>
IdTable<Id>::IdTable(Workspace* workspace, uint64_t bytes)
    : workspace_(workspace),
      words_(workspace->Allocate<uint32_t>(WithoutRemainder(bytes) / sizeof(uint32_t))),
      slot_count_(kMinSlots),
      first_entry_(words_.size()) {}

template <typename Id>
bool IdTable<Id>::Insert(std::span<const Id> ids, uint32_t* indexes) {
  for (size_t begin = 0; begin < ids.size(); begin += kGroup) {
    if (!InsertGroup(ids.subspan(begin, std::min(kGroup, ids.size() - begin)), indexes + begin))
      return false;
  }
  return true;
}

template <typename Id>
bool IdTable<Id>::InsertGroup(std::span<const Id> ids, uint32_t* indexes) {
  const size_t slot_count = slot_count_;
  const Slot* const slots = reinterpret_cast<const Slot*>(words_.data());
  uint64_t hashes[kGroup];
  for (size_t i = 0; i < ids.size(); ++i) {
    hashes[i] = HashId(ids[i]);
    Prefetch(&slots[hashes[i] & (slot_count - 1)]);
  }
  uint32_t entries[kGroup];
  for (size_t i = 0; i < ids.size(); ++i) {
    entries[i] = Find(hashes[i], slot_count, [](uint32_t /*entry*/) { return true; }).slot;
    Prefetch(&words_[entries[i]]);
    Prefetch(reinterpret_cast<const char*>(&words_[entries[i] + 1]) +
             TapeWriter::RecordBytes(ids[i]) - 1);
  }
  // An id may be missed because another thread is adding it, or moving the slots. Add() looks
  // again.
  uint8_t missed[kGroup];
  size_t missed_count = 0;
  for (size_t i = 0; i < ids.size(); ++i) {
    if (entries[i] != 0 && IdTraits<Id>::Equal(IdOf(entries[i]), ids[i])) {
      indexes[i] = words_[entries[i]];
    } else {
      missed[missed_count++] = i;
    }
  }
  if (missed_count == 0) return true;
  absl::MutexLock lock(&mutex_);
  return std::all_of(missed, missed + missed_count,
                     [&](size_t i) { return Add(ids[i], hashes[i], &indexes[i]); });
}

template <typename Id>
template <typename Accept>
inline IdTable<Id>::Probe IdTable<Id>::Find(uint64_t hash, size_t slot_count, Accept accept) const {
  for (size_t at = hash & (slot_count - 1);; at = (at + 1) & (slot_count - 1)) {
    const Slot slot = SlotAt(at).load(std::memory_order_acquire);
    if (slot == 0 || (((slot ^ hash) & kHighHalf) == 0 && accept(slot))) return {at, slot};
  }
}

template <typename Id>
inline bool IdTable<Id>::Add(Id id, uint64_t hash, uint32_t* index) {
  const Probe probe = Find(hash, slot_count_, [&](uint32_t entry) { return IdOf(entry) == id; });
  if (probe.slot != 0) {
    *index = words_[probe.slot & ~kHighHalf];
    return true;
  }
  const size_t slot_count = 2 * count_ < slot_count_ ? slot_count_.load() : 2 * slot_count_;
  if (slot_count * kWordsPerSlot + EntryWords(id) > first_entry_) return false;
  first_entry_ -= EntryWords(id);
  words_[first_entry_] = *index = count_++;
  TapeWriter::Format(id, reinterpret_cast<char*>(&words_[first_entry_ + 1]));
  if (slot_count == slot_count_) {
    SlotAt(probe.at).store((hash & kHighHalf) | first_entry_, std::memory_order_release);
  } else {
    Rehash(slot_count);
  }
  return true;
}

template <typename Id>
bool IdTable<Id>::Reserve(uint64_t count) {
  absl::MutexLock lock(&mutex_);
  if (count <= count_ || count_ == 0) return true;
  const size_t slot_count = std::bit_ceil(2 * count);
  const double entry_words = static_cast<double>(words_.size() - first_entry_) / count_;
  if (slot_count * kWordsPerSlot + count * entry_words > words_.size()) return false;
  if (slot_count > slot_count_) Rehash(slot_count);
  return true;
}

template <typename Id>
void IdTable<Id>::Rehash(size_t slot_count) {
  for (size_t at = 0; at < slot_count; ++at) SlotAt(at).store(0, std::memory_order_relaxed);
  slot_count_ = slot_count;
  // Each entry is placed a little after its slot has been asked for.
  std::array<Slot, kPrefetchDistance> waiting_hashes = {};
  std::array<uint32_t, kPrefetchDistance> waiting = {};
  size_t next = 0;
  const auto step = [&](uint64_t hash, uint32_t entry) {
    Prefetch(&words_[(hash & (slot_count - 1)) * kWordsPerSlot]);
    hash = std::exchange(waiting_hashes[next % waiting.size()], hash);
    entry = std::exchange(waiting[next++ % waiting.size()], entry);
    if (entry == 0) return;
    const Probe probe = Find(hash, slot_count, [](uint32_t /*entry*/) { return false; });
    SlotAt(probe.at).store((hash & kHighHalf) | entry, std::memory_order_release);
  };
  ForEachEntry([&](uint32_t entry, Id id) { step(HashId(id), entry); });
  for (size_t i = 0; i < waiting.size(); ++i) step(0, 0);
}

template <typename Id>
void IdTable<Id>::ForEachBatch(absl::FunctionRef<void(std::span<const Id>)> visit) const {
  std::array<Id, kGroup> ids;
  size_t count = 0;
  ForEachEntry([&](uint32_t /*entry*/, Id id) {
    ids[count++] = id;
    if (count == ids.size()) visit({ids.data(), std::exchange(count, 0)});
  });
  visit({ids.data(), count});
}

template <typename Id>
NodeNames IdTable<Id>::Sort() {
  const std::span<SortItem> items = ListItems();
  SortFrom(0, items);
  NodeNames names = ListNames(items);
  FindRanks(items);
  return names;
}

// Sorting the keys is quick. What the threads share is the rest, which reads the ids at random.
template <typename Id>
absl::StatusOr<NodeNames> IdTable<Id>::SortInParallel() {
  constexpr size_t kItemsPerPart = 1 << 17;
  if (count_ <= kItemsPerPart) return Sort();
  const std::span<SortItem> items = ListItems();
  const size_t skip = SortByKey(0, items);
  std::vector<std::span<SortItem>> parts;
  std::vector<NodeNames> names;
  for (std::span<SortItem> rest = items; !rest.empty(); rest = rest.subspan(parts.back().size())) {
    size_t size = std::min(kItemsPerPart, rest.size());
    while (size < rest.size() && rest[size].key == rest[size - 1].key) ++size;
    parts.push_back(rest.first(size));
    names.emplace_back(IdTraits<Id>::kType);
  }
  CCF_RETURN_IF_ERROR(workspace_->ForEach(parts.size(), [&](int /*thread*/, size_t part) {
    SortTies(skip, parts[part]);
    names[part] = ListNames(parts[part]);
    return absl::OkStatus();
  }));
  FindRanks(items);
  NodeNames all(IdTraits<Id>::kType);
  for (NodeNames& part : names) all.Append(std::move(part));
  return all;
}

template <typename Id>
auto IdTable<Id>::ListItems() const -> std::span<SortItem> {
  const std::span items(reinterpret_cast<SortItem*>(words_.data()), count_);
  ForEachEntry([&](uint32_t entry, Id /*id*/) { items[words_[entry]].entry = entry; });
  return items;
}

// Sorts ids that agree in their first `skip` bytes.
template <typename Id>
void IdTable<Id>::SortFrom(size_t skip, std::span<SortItem> items) const {
  constexpr size_t kFewItems = 16;
  constexpr size_t kMaxSkip = 256;  // Bounds the recursion.
  if (items.size() <= kFewItems || skip > kMaxSkip) {
    std::ranges::sort(items, {}, [&](const SortItem& item) { return IdOf(item.entry); });
  } else {
    SortTies(SortByKey(skip, items), items);
  }
}

// Sorts such ids by the eight bytes after all that they share. Returns where those end.
template <typename Id>
size_t IdTable<Id>::SortByKey(size_t skip, std::span<SortItem> items) const {
  using Traits = IdTraits<Id>;
  const Id first = IdOf(items[0].entry);
  size_t shared = SIZE_MAX;
  for (const SortItem& item : items) {
    shared = std::min(shared, Traits::SharedBytes(first, IdOf(item.entry)));
    if (shared <= skip) break;
  }
  skip = std::max(skip, shared);
  for (size_t i = 0; i < items.size(); ++i) {
    if (i + kPrefetchDistance < items.size())
      Prefetch(&words_[items[i + kPrefetchDistance].entry + 1]);
    items[i].key = Traits::SortKey(IdOf(items[i].entry), skip);
  }
  static thread_local const hwy::Sorter sorter;
  sorter(reinterpret_cast<hwy::uint128_t*>(items.data()), items.size(), hwy::SortAscending());
  return skip + sizeof(uint64_t);
}

template <typename Id>
void IdTable<Id>::SortTies(size_t skip, std::span<SortItem> items) const {
  for (size_t begin = 0, end = 0; begin < items.size(); begin = end) {
    while (end < items.size() && items[end].key == items[begin].key) ++end;
    if (end - begin > 1) SortFrom(skip, items.subspan(begin, end - begin));
  }
}

// Also replaces each item's entry by its index.
template <typename Id>
NodeNames IdTable<Id>::ListNames(std::span<SortItem> items) const {
  NameWriter names(workspace_, IdTraits<Id>::kType);
  for (size_t i = 0; i < items.size(); ++i) {
    if (i + kPrefetchDistance < items.size()) Prefetch(&words_[items[i + kPrefetchDistance].entry]);
    names.Add(IdOf(items[i].entry));
    items[i].entry = words_[items[i].entry];
  }
  return names.Finish();
}

// The items make way for the indexes in order of rank, and then for the inverse of those.
template <typename Id>
void IdTable<Id>::FindRanks(std::span<const SortItem> items) {
  for (uint32_t rank = 0; rank < count_; ++rank) words_[rank] = items[rank].entry;
  for (uint32_t rank = 0; rank < count_; ++rank) words_[count_ + words_[rank]] = rank;
}

template <typename Id>
void IdTable<Id>::Clear() {
  // The next sequence is likely to be as large as this one.
  const size_t most = std::bit_floor(words_.size() / kWordsPerSlot / 4);
  slot_count_ = std::clamp(std::bit_ceil(size_t{2} * count_), kMinSlots, most);
  std::fill_n(words_.data(), slot_count_ * kWordsPerSlot, 0);
  first_entry_ = words_.size();
  count_ = 0;
}

template <typename Id>
inline Id IdTable<Id>::IdOf(uint32_t entry) const {
  const char* record = reinterpret_cast<const char*>(&words_[entry + 1]);
  return TapeReader::Parse<Id>(&record);
}

template <typename Id>
inline size_t IdTable<Id>::EntryWords(Id id) {
  return 1 + (TapeWriter::RecordBytes(id) + sizeof(uint32_t) - 1) / sizeof(uint32_t);
}

template <typename Id>
template <typename Visit>
void IdTable<Id>::ForEachEntry(Visit visit) const {
  for (size_t entry = first_entry_; entry < words_.size(); entry += EntryWords(IdOf(entry))) {
    visit(entry, IdOf(entry));
  }
}

template class IdTable<int64_t>;
template class IdTable<std::string_view>;

}  // namespace ccf
