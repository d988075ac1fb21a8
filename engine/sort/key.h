// What the sorter sorts: unsigned integers made of two halves.

#ifndef CCF_ENGINE_SORT_KEY_H_
#define CCF_ENGINE_SORT_KEY_H_

#include <cstdint>

namespace ccf {

// The templates of this folder take uint64_t or WideKey as their Key.
using WideKey = __uint128_t;

// Keys are ordered by their high half, then by their low half.
constexpr uint64_t MakeKey(uint32_t high, uint32_t low) { return uint64_t{high} << 32 | low; }
constexpr uint32_t High(uint64_t key) { return key >> 32; }
constexpr uint32_t Low(uint64_t key) { return static_cast<uint32_t>(key); }

constexpr WideKey MakeWideKey(uint64_t high, uint64_t low) { return WideKey{high} << 64 | low; }
constexpr uint64_t High(WideKey key) { return key >> 64; }
constexpr uint64_t Low(WideKey key) { return static_cast<uint64_t>(key); }

// The keys from `first` to `last`, both included.
template <typename Key>
struct KeyRange {
  Key first = 0;
  Key last = ~Key{0};
};

}  // namespace ccf

#endif  // CCF_ENGINE_SORT_KEY_H_
