// Lists of unsigned numbers, encoded in 1, 2, 4 or 8 bytes each: the fewest that hold them all.

#ifndef CCF_BASE_BLOCKS_PACKED_LIST_H_
#define CCF_BASE_BLOCKS_PACKED_LIST_H_

#include <bit>
#include <concepts>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "base/coding.h"

namespace ccf {
namespace internal {

// Calls `use` with a zero of the unsigned type that has `width` bytes.
void WithWord(size_t width, auto use) {
  if (width == 1) use(uint8_t{});
  if (width == 2) use(uint16_t{});
  if (width == 4) use(uint32_t{});
  if (width == 8) use(uint64_t{});
}

}  // namespace internal

// Appends a byte for the width, a 32-bit count, and then the numbers.
template <std::unsigned_integral T>
void PutPacked(const std::vector<T>& numbers, std::string* out) {
  T all = 0;
  for (const T number : numbers) all |= number;
  const size_t width = std::bit_ceil<size_t>((std::bit_width(all) + 7) / 8);
  PutFixed<uint8_t>(width, out);
  PutFixed<uint32_t>(numbers.size(), out);
  const size_t begin = out->size();
  out->resize(begin + numbers.size() * width);
  internal::WithWord(width, [&]<typename Word>(Word) {
    char* next = out->data() + begin;
    for (const T number : numbers) {
      Store<Word>(number, next);
      next += sizeof(Word);
    }
  });
}

// Consumes a list from `in`. Returns false if it is cut short, or too wide for T.
template <std::unsigned_integral T>
[[nodiscard]] bool GetPacked(std::string_view* in, std::vector<T>* numbers) {
  uint8_t width;
  uint32_t count;
  if (!GetFixed(in, &width) || !GetFixed(in, &count)) return false;
  if (!std::has_single_bit(width) || width > sizeof(T) || in->size() / width < count) return false;
  numbers->resize(count);
  internal::WithWord(width, [&]<typename Word>(Word) {
    const char* next = in->data();
    for (T& number : *numbers) {
      number = Load<Word>(next);
      next += sizeof(Word);
    }
  });
  in->remove_prefix(size_t{count} * width);
  return true;
}

}  // namespace ccf

#endif  // CCF_BASE_BLOCKS_PACKED_LIST_H_
