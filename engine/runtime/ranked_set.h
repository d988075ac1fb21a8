// A set of numbers that can tell each one's place among the others, in two bits a number.

#ifndef CCF_ENGINE_RUNTIME_RANKED_SET_H_
#define CCF_ENGINE_RUNTIME_RANKED_SET_H_

#include <bit>
#include <cstdint>
#include <span>

#include "engine/runtime/buffer.h"
#include "engine/runtime/prefetch.h"
#include "engine/runtime/workspace.h"

namespace ccf {

// Add() the numbers, Seal(), and then read. Threads may read at once, and may add at once if their
// numbers lie in different stretches of 32.
class RankedSet {
 public:
  static uint64_t BytesFor(uint64_t limit) { return (limit / kBits + 1) * sizeof(Word); }

  // For the numbers below `limit`.
  RankedSet(Workspace* workspace, uint64_t limit)
      : words_(workspace->Allocate<Word>(limit / kBits + 1)) {}

  void Add(uint32_t number) { words_[number / kBits].bits |= 1U << number % kBits; }
  // Adds those of some ascending numbers for whose index `wanted` holds. It does not branch on
  // that.
  template <typename Wanted>
  void AddIf(std::span<const uint32_t> numbers, Wanted wanted) {
    for (size_t i = 0; i < numbers.size();) {
      const uint32_t word = numbers[i] / kBits;
      uint32_t bits = 0;
      for (; i < numbers.size() && numbers[i] / kBits == word; ++i)
        bits |= uint32_t{wanted(i)} << numbers[i] % kBits;
      words_[word].bits |= bits;
    }
  }

  // Returns the size of the set.
  uint32_t Seal() {
    uint32_t size = 0;
    for (Word& word : words_.span()) {
      word.rank = size;
      size += CountBits(word.bits);
    }
    return size;
  }

  // How many of the numbers are less than this one.
  uint32_t Rank(uint32_t number) const {
    const Word word = words_[number / kBits];
    return word.rank + CountBits(word.bits & ((1U << number % kBits) - 1));
  }

  void PrefetchRank(uint32_t number) const { Prefetch(&words_[number / kBits]); }

  // Visits the numbers in ascending order, until `visit` returns false.
  template <typename Visit>
  bool ForEach(Visit visit) const {
    for (uint32_t i = 0; i < words_.size(); ++i) {
      for (uint32_t bits = words_[i].bits; bits != 0; bits &= bits - 1) {
        if (!visit(i * kBits + std::countr_zero(bits))) return false;
      }
    }
    return true;
  }

 private:
  static constexpr uint32_t kBits = 32;

  struct Word {
    uint32_t bits;
    uint32_t rank;  // Of its first number.
  };

  // std::popcount is a call into a library unless the build may assume a newer processor.
  static uint32_t CountBits(uint32_t bits) {
    bits -= bits >> 1 & 0x55555555;
    bits = (bits & 0x33333333) + (bits >> 2 & 0x33333333);
    return ((bits + (bits >> 4)) & 0x0f0f0f0f) * 0x01010101 >> 24;
  }

  Buffer<Word> words_;
};

}  // namespace ccf

#endif  // CCF_ENGINE_RUNTIME_RANKED_SET_H_
