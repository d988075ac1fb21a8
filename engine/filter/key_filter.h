// Picks the few rows that may matter out of a scan, so that only those need sorting.

#ifndef CCF_ENGINE_FILTER_KEY_FILTER_H_
#define CCF_ENGINE_FILTER_KEY_FILTER_H_

#include <algorithm>
#include <bit>
#include <cstdint>

#include "engine/runtime/workspace.h"
#include "engine/sort/key.h"

namespace ccf {

// The key of an edge, in either direction.
constexpr uint64_t EdgeKey(uint32_t a, uint32_t b) {
  return MakeKey(std::min(a, b), std::max(a, b));
}

// A Bloom filter that keeps each key's bits in one word. With too little memory it only passes
// more keys. Threads may read it at once.
class KeyFilter {
 public:
  KeyFilter(Workspace* workspace, uint64_t key_count, uint64_t max_bytes)
      : words_(workspace->Allocate<uint64_t>(
            std::bit_floor(std::min(std::max(key_count, kMinWords), max_bytes / 8 + 1)))),
        mask_(words_.size() - 1) {}

  void Add(uint64_t key) {
    const uint64_t hash = Hash(key);
    words_[hash & mask_] |= Bits(hash);
  }
  bool MayContain(uint64_t key) const {
    const uint64_t hash = Hash(key);
    return (~words_[hash & mask_] & Bits(hash)) == 0;
  }

 private:
  static constexpr uint64_t kMinWords = 2048;

  static uint64_t Hash(uint64_t key) {
    const WideKey product = WideKey{key} * 0x9E3779B97F4A7C15;
    return High(product) ^ Low(product);
  }
  static uint64_t Bits(uint64_t hash) {
    return uint64_t{1} << (hash >> 58) | uint64_t{1} << (hash >> 52 & 63);
  }

  Buffer<uint64_t> words_;
  uint64_t mask_;
};

}  // namespace ccf

#endif  // CCF_ENGINE_FILTER_KEY_FILTER_H_
