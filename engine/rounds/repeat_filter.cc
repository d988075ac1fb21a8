#include "engine/rounds/repeat_filter.h"

#include <algorithm>

#include "engine/sort/key.h"

namespace ccf {
namespace {

constexpr uint64_t kMostValues = 16;
constexpr int64_t kLeastLeadToWin = 1024;

}  // namespace

RepeatFilter::RepeatFilter(Workspace* workspace, uint32_t key_limit, uint64_t memory_bytes)
    : words_per_value_(key_limit / 32 + 1) {
  const uint64_t values = std::min(memory_bytes / sizeof(uint32_t) / words_per_value_, kMostValues);
  words_ = workspace->Allocate<uint32_t>(values * words_per_value_);
}

std::span<const uint64_t> RepeatFilter::Filter(std::span<uint64_t> pairs) {
  if (words_.size() == 0) return pairs;
  uint64_t* kept = pairs.data();
  for (auto next = pairs.begin(), end = pairs.end(); next != end;) {
    const uint32_t value = Low(*next);
    Slot& slot = slots_[value * 0x9e3779b1 >> 24];
    if (uint32_t* const bits = slot.bits; bits != nullptr && slot.value == value) {
      // Without a branch on the bit, so that the loads overlap.
      for (; next != end && Low(*next) == value; ++next) {
        const uint32_t key = High(*next);
        const uint32_t word = bits[key / 32];
        bits[key / 32] = word | uint32_t{1} << key % 32;
        *kept = *next;
        kept += ~word >> key % 32 & 1;
      }
    } else {
      const auto first = next;
      while (next != end && Low(*next) == value) *kept++ = *next++;
      if (bits == nullptr) Vote(value, next - first, &slot);
    }
  }
  return {pairs.data(), kept};
}

void RepeatFilter::Clear() {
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
