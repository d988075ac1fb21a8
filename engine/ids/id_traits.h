// Lets one piece of code handle int ids, as int64_t, and text ids, as std::string_view.

#ifndef CCF_ENGINE_IDS_ID_TRAITS_H_
#define CCF_ENGINE_IDS_ID_TRAITS_H_

#include <algorithm>
#include <cstdint>
#include <string>
#include <string_view>

#include "base/blocks/id_column.h"
#include "base/coding.h"

namespace ccf {

template <typename Id>
struct IdTraits;

template <>
struct IdTraits<int64_t> {
  using Owned = int64_t;
  static constexpr IdType kType = IdType::kInt;

  static int64_t At(const IdColumn& ids, size_t i) { return ids.Int(i); }
  static bool Equal(int64_t a, int64_t b) { return a == b; }
  // The next id up, if there is one.
  static Owned Successor(int64_t id) { return id == INT64_MAX ? id : id + 1; }

  // Ids compare as the strings of bytes of which these give the length and eight at a time.
  static size_t Length(int64_t /*id*/) { return sizeof(int64_t); }
  static uint64_t SortKey(int64_t id, size_t /*skip*/) { return id ^ INT64_MIN; }
  // Where to take the keys of the ids from `low` to `high`: past the bytes that they all share.
  static size_t SharedBytes(int64_t /*low*/, int64_t /*high*/) { return 0; }
};

template <>
struct IdTraits<std::string_view> {
  using Owned = std::string;
  static constexpr IdType kType = IdType::kText;

  static std::string_view At(const IdColumn& ids, size_t i) { return ids.Text(i); }
  // Compares short ids without a call, in four loads that may overlap.
  static bool Equal(std::string_view a, std::string_view b) {
    const size_t size = a.size();
    if (size < 4 || size > 16 || size != b.size()) return a == b;
    const size_t inner = size / 8 * 4;
    uint32_t differences = 0;
#pragma GCC unroll 4
    for (const size_t at : {size_t{0}, inner, size - 4 - inner, size - 4}) {
      differences |= Load<uint32_t>(a.data() + at) ^ Load<uint32_t>(b.data() + at);
    }
    return differences == 0;
  }
  static Owned Successor(std::string_view id) { return std::string(id) + '\0'; }

  static size_t Length(std::string_view id) { return id.size(); }
  // Pads with zeros.
  static uint64_t SortKey(std::string_view id, size_t skip) {
    if (id.size() <= skip) return 0;
    const char* const begin = id.data() + skip;
    const size_t size = id.size() - skip;
    if (size >= 8) return __builtin_bswap64(Load<uint64_t>(begin));
    if (size >= 4) {  // Two loads that overlap.
      const uint64_t tail = Load<uint32_t>(begin + size - 4);
      return __builtin_bswap64(Load<uint32_t>(begin) | tail << 8 * (size - 4));
    }
    uint64_t key = 0;
    for (size_t i = 0; i < size; ++i) key |= uint64_t{Load<uint8_t>(begin + i)} << (56 - 8 * i);
    return key;
  }
  static size_t SharedBytes(std::string_view low, std::string_view high) {
    return std::ranges::mismatch(low, high).in1 - low.begin();
  }
};

}  // namespace ccf

#endif  // CCF_ENGINE_IDS_ID_TRAITS_H_
