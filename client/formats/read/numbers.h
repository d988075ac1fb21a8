// Numbers as they stand in cells.

#ifndef CCF_CLIENT_FORMATS_READ_NUMBERS_H_
#define CCF_CLIENT_FORMATS_READ_NUMBERS_H_

#include <cstdint>
#include <optional>
#include <string_view>

#include "absl/time/time.h"
#include "base/coding.h"

namespace ccf {

// Below this, a double holds every integer exactly.
inline constexpr double kExactIntegerLimit = 0x1p53;

// The value of the first `count` of eight bytes, 1 to 8 digits, all at once. All eight are loaded.
// Sets bits in `faults` if any of the `count` is not a digit.
inline uint64_t ParseDigits(const char* digits, size_t count, uint64_t* faults) {
  uint64_t word = (Load<uint64_t>(digits) ^ 0x3030303030303030) << (64 - 8 * count);
  *faults |= ((word + 0x7676767676767676) | word) & 0x8080808080808080;
  word = (word * (10 << 8 | 1)) >> 8 & 0x00FF00FF00FF00FF;
  word = (word * (100 << 16 | 1)) >> 16 & 0x0000FFFF0000FFFF;
  return (word * (uint64_t{10000} << 32 | 1)) >> 32;
}

// These parse an integer that is written exactly as it would be printed: not 007, +7 or -0.
[[gnu::always_inline]] inline bool ParseUnsigned(std::string_view text, uint64_t* number) {
  constexpr size_t kMaxDigits = 20;
  if (text.empty() || text.size() > kMaxDigits || (text[0] == '0' && text.size() > 1)) return false;
  uint64_t value = 0;
  uint64_t faults = 0;
  if (text.size() < 8) {
    for (const char digit : text) {
      faults |= static_cast<uint8_t>(digit - '0') > 9;
      value = 10 * value + (digit - '0');
    }
  } else {
    size_t done = (text.size() - 1) % 8 + 1;
    value = ParseDigits(text.data(), done, &faults);
    for (; done < text.size(); done += 8) {
      const uint64_t eight = ParseDigits(text.data() + done, 8, &faults);
      faults |= __builtin_mul_overflow(value, 100'000'000, &value);
      faults |= __builtin_add_overflow(value, eight, &value);
    }
  }
  *number = value;
  return faults == 0;
}

inline std::optional<int64_t> ParseIntId(std::string_view text) {
  const bool negative = text.starts_with('-');
  uint64_t size;
  if (!ParseUnsigned(text.substr(negative), &size) || size > uint64_t{INT64_MAX} + negative ||
      (negative && size == 0)) {
    return std::nullopt;
  }
  return static_cast<int64_t>(negative ? -size : size);
}

// Parses digits alone.
std::optional<int64_t> ParseCount(std::string_view text);

// Parses true and false in any letter case, and the t and f of PostgreSQL.
std::optional<bool> ParseTruth(std::string_view text);

// Parses a decimal with an optional exponent, or an infinity. True is 1 and false is 0, and so is
// a number too small for a double. Never returns NaN.
std::optional<double> ParseWeight(std::string_view text, bool decimal_comma);

// Parses an integer in any way that tools print one: 1, 1.00, 1.0e+00, 0E-10, true. But 007 and
// 1e5 are more likely codes, and 1,000 may be a thousand.
std::optional<int64_t> ParseWholeValue(std::string_view text);

// Parses a date, a time of day or both, as ISO 8601 and SQL write them. Without a zone it is UTC.
std::optional<absl::Time> ParseInstant(std::string_view text);

// Whether `text` is written in digits as a number of any kind, with a decimal point or comma.
bool IsNumber(std::string_view text);

// Whether the comma in the number `text` could mark thousands, as in 1,250 but not 0,125 or 1,25.
bool MayMarkThousands(std::string_view text);

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_READ_NUMBERS_H_
