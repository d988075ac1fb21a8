// Numbers as they stand in cells.

#ifndef CCF_CLIENT_FORMATS_READ_NUMBERS_H_
#define CCF_CLIENT_FORMATS_READ_NUMBERS_H_

#include <cstdint>
#include <optional>
#include <string_view>

namespace ccf {

// Parses an integer that is written exactly as it would be printed: not 007, +7 or -0.
std::optional<int64_t> ParseIntId(std::string_view text);

// Parses digits alone.
std::optional<int64_t> ParseCount(std::string_view text);

// Parses a decimal with an optional exponent, or an infinity. Never returns NaN.
std::optional<double> ParseWeight(std::string_view text, bool decimal_comma);

// Whether `text` is written in digits as a number of any kind, with a decimal point or comma.
bool IsNumber(std::string_view text);

// Whether the comma in the number `text` could mark thousands, as in 1,250 but not 0,125 or 1,25.
bool MayMarkThousands(std::string_view text);

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_READ_NUMBERS_H_
