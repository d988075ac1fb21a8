#include "engine/sort/merger.h"

#include <algorithm>

#include "engine/sort/key_arrays.h"

namespace ccf {
namespace {

constexpr size_t kMaxFanIn = 256;
constexpr size_t kWindowBytes = 192 * kKiB;
constexpr size_t kLeastKeysPerRun = 2 * kBlockKeys;
constexpr size_t kWindowCopies = 3;  // The inputs, `merged_` and `spare_`.

}  // namespace

template <typename Key>
size_t Merger<Key>::fan_in() const {
  const size_t per_run = workspace_->page_bytes() + kWindowCopies * kLeastKeysPerRun * sizeof(Key);
  return std::min(memory_.size_bytes() / per_run, kMaxFanIn);
}

template <typename Key>
void Merger<Key>::Merge(std::span<const SortedRun<Key>> runs, KeyRange<Key> range,
                        RunWriter<Key>* out, Monitor* monitor) {
  Open(runs, range.first);
  while (workspace_->status().ok()) {
    const size_t count = TakeLists(range);
    if (count == 0) return;
    out->AddAll(MergeDistinct<Key>(lists_, merged_, spare_));
    if (monitor != nullptr) monitor->Advance(count);
  }
}

// Shares out the memory.
template <typename Key>
void Merger<Key>::Open(std::span<const SortedRun<Key>> runs, Key first) {
  const size_t keys_per_page = workspace_->page_bytes() / sizeof(Key);
  const size_t room = std::clamp(kWindowBytes / sizeof(Key) / runs.size(), kLeastKeysPerRun,
                                 (memory_.size() / runs.size() - keys_per_page) / kWindowCopies);
  Key* next = memory_.data();
  const auto take = [&next](size_t keys) { return std::exchange(next, next + keys); };
  merged_ = take(room * runs.size());
  spare_ = take(room * runs.size());
  inputs_.clear();
  for (const SortedRun<Key>& run : runs) {
    char* const page = reinterpret_cast<char*>(take(keys_per_page));
    const std::span<Key> keys(take(room), room);
    inputs_.push_back({BlockCursor<Key>(&run, page), keys, keys.first(0)});
    inputs_.back().cursor.Seek(first);
  }
}

template <typename Key>
void Merger<Key>::Refill(KeyRange<Key> range, Input* input) {
  BlockCursor<Key>& cursor = input->cursor;
  if (cursor.done() || input->keys.size() > input->room.size() / 2) return;
  Key* const begin = input->room.data();
  Key* end = std::shift_left(begin, std::to_address(input->keys.end()), input->keys.data() - begin);
  for (; !cursor.done() && cursor.block().first() <= range.last; cursor.Next()) {
    if (end + kBlockKeys > begin + input->room.size()) break;
    end = cursor.block().Decode(end);
  }
  input->keys = {std::lower_bound(begin, end, range.first), end};
}

// Moves the keys that are ready to `lists_`, and returns how many they are.
template <typename Key>
size_t Merger<Key>::TakeLists(KeyRange<Key> range) {
  Key last = range.last;
  for (Input& input : inputs_) {
    Refill(range, &input);
    // The next block comes after a decoded key or after the range, so it does not start at 0.
    if (!input.cursor.done()) last = std::min<Key>(last, input.cursor.block().first() - 1);
  }
  size_t count = 0;
  lists_.clear();
  for (Input& input : inputs_) {
    const size_t ready = std::ranges::upper_bound(input.keys, last) - input.keys.begin();
    if (ready > 0) lists_.push_back(input.keys.first(ready));
    input.keys = input.keys.subspan(ready);
    count += ready;
  }
  return count;
}

template class Merger<uint64_t>;
template class Merger<WideKey>;

}  // namespace ccf
