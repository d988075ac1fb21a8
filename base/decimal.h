// Writes integers in decimal, eight digits at a time and without a branch for each.

#ifndef CCF_BASE_DECIMAL_H_
#define CCF_BASE_DECIMAL_H_

#include <bit>
#include <cstdint>

#include "base/coding.h"

namespace ccf {

// The digits of a number below 10^8, a byte each and with leading zeros, in the order of writing.
inline uint64_t EightDigits(uint64_t value) {
  const uint64_t fours = value / 10000 | value % 10000 << 32;
  const uint64_t hundreds = (fours * 10486 >> 20) & 0x0000007F0000007F;
  const uint64_t twos = hundreds | (fours - 100 * hundreds) << 16;
  const uint64_t tens = (twos * 103 >> 10) & 0x000F000F000F000F;
  return tens | (twos - 10 * tens) << 8;
}

// These return the end of the number, and may write up to seven bytes past it.
inline char* PutUnsigned(uint64_t value, char* out) {
  constexpr uint64_t kLimit = 100'000'000;
  constexpr uint64_t kZeros = 0x3030303030303030;
  if (value >= kLimit) {
    out = PutUnsigned(value / kLimit, out);
    Store(EightDigits(value % kLimit) | kZeros, out);
    return out + 8;
  }
  const uint64_t digits = EightDigits(value);
  const int leading_zeros = std::countr_zero(digits | uint64_t{1} << 56) / 8;
  Store((digits | kZeros) >> 8 * leading_zeros, out);
  return out + 8 - leading_zeros;
}

inline char* PutInt(int64_t value, char* out) {
  *out = '-';
  return PutUnsigned(value < 0 ? -static_cast<uint64_t>(value) : value, out + (value < 0));
}

}  // namespace ccf

#endif  // CCF_BASE_DECIMAL_H_
