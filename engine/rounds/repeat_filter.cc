#include "engine/rounds/repeat_filter.h"

#include <algorithm>
#include <cstring>
#include <utility>

#include "engine/sort/key.h"

namespace ccf {
namespace {

// These suit the processor's first-level and second-level caches.
constexpr size_t kNearbyPairs = 2048;
constexpr uint64_t kMostRecentPairs = 32768;
constexpr uint64_t kMostValues = 16;
constexpr int64_t kLeastLeadToWin = 1024;

// As std::copy_if, to the same place or an earlier one. It tests several pairs before it writes
// any, since a load may have to wait until the addresses of all earlier stores are known.
template <typename IsNew>
uint64_t* CopyNew(std::span<const uint64_t> pairs, uint64_t* out, IsNew is_new) {
  constexpr size_t kGroup = 8;
  for (; pairs.size() >= kGroup; pairs = pairs.subspan(kGroup)) {
    std::array<uint64_t, kGroup> group;
    std::array<bool, kGroup> keep;
#pragma GCC unroll 8
    for (size_t i = 0; i < kGroup; ++i) group[i] = pairs[i];
#pragma GCC unroll 8
    for (size_t i = 0; i < kGroup; ++i) keep[i] = is_new(group[i]);
#pragma GCC unroll 8
    for (size_t i = 0; i < kGroup; ++i) *std::exchange(out, out + keep[i]) = group[i];
  }
  for (const uint64_t pair : pairs) *std::exchange(out, out + is_new(pair)) = pair;
  return out;
}

std::span<uint64_t> DropRecent(std::span<uint64_t> pairs, std::span<uint64_t> recent) {
  if (recent.empty()) return pairs;
  const auto is_new = [recent](uint64_t pair) {
    uint64_t& slot = recent[(pair * 0x9e3779b97f4a7c15 >> 32) * recent.size() >> 32];
    return std::exchange(slot, pair + 1) != pair + 1;
  };
  return {pairs.data(), CopyNew(pairs, pairs.data(), is_new)};
}

}  // namespace

RepeatFilter::RepeatFilter(Workspace* workspace, uint32_t key_limit, uint64_t memory_bytes,
                           bool cache_recent)
    : words_per_value_(key_limit / 32 + 1) {
  const uint64_t recent =
      std::min({memory_bytes / 2 / sizeof(uint64_t), uint64_t{key_limit}, kMostRecentPairs});
  if (cache_recent) recent_ = workspace->Allocate<uint64_t>(recent);
  memory_bytes -= recent_.size() * sizeof(uint64_t);
  const uint64_t values = std::min(memory_bytes / sizeof(uint32_t) / words_per_value_, kMostValues);
  words_ = workspace->Allocate<uint32_t>(values * words_per_value_);
}

std::span<const uint64_t> RepeatFilter::Filter(std::span<uint64_t> pairs) {
  pairs = DropRecent(pairs, recent_.span());
  if (words_.size() == 0) return pairs;
  uint64_t* kept = pairs.data();
  for (auto next = pairs.begin(), end = pairs.end(); next != end;) {
    const uint32_t value = Low(*next);
    Slot& slot = slots_[value * 0x9e3779b1 >> 24];
    const auto first = next;
    while (next != end && Low(*next) == value) ++next;
    if (uint32_t* const bits = slot.bits; bits != nullptr && slot.value == value) {
      kept = CopyNew({first, next}, kept, [bits](uint64_t pair) {
        const uint32_t bit = uint32_t{1} << High(pair) % 32;
        uint32_t& word = bits[High(pair) / 32];
        return (std::exchange(word, word | bit) & bit) == 0;
      });
    } else {
      std::memmove(kept, &*first, (next - first) * sizeof(uint64_t));
      kept += next - first;
      if (bits == nullptr) Vote(value, next - first, &slot);
    }
  }
  return {pairs.data(), kept};
}

std::span<const uint64_t> RepeatFilter::FilterNearby(std::span<uint64_t> pairs) {
  return DropRecent(pairs, recent_.span().first(std::min(recent_.size(), kNearbyPairs)));
}

void RepeatFilter::Clear() {
  std::ranges::fill(recent_.span(), 0);
  slots_.fill({});
  std::fill_n(words_.data(), used_words_, 0);
  used_words_ = 0;
}

void RepeatFilter::Vote(uint32_t value, int64_t votes, Slot* slot) {
  slot->lead += slot->value == value ? votes : -votes;
  if (slot->lead < 0) *slot = {.value = value, .lead = -slot->lead};
  // By then the value has cost more to sort than its bits will cost to clear.
  const bool won = slot->lead >= std::max<int64_t>(words_per_value_, kLeastLeadToWin);
  if (!won || used_words_ == words_.size()) return;
  slot->bits = &words_[used_words_];
  used_words_ += words_per_value_;
}

}  // namespace ccf
