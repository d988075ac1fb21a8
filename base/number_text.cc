#include "base/number_text.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstdlib>

#include "absl/strings/str_format.h"

namespace ccf {
namespace {

constexpr int kMostDigits = 17;

}  // namespace

std::string FormatExact(double value) {
  char text[32];
  return {text, std::to_chars(text, std::end(text), value).ptr};
}

std::string FormatShort(double value, int digits) {
  if (!std::isfinite(value) || std::abs(value) >= 1e15) return FormatExact(value);
  if (std::abs(value) >= 1)
    digits = std::max(digits, 1 + static_cast<int>(std::log10(std::abs(value))));
  for (; digits < kMostDigits; ++digits) {
    const std::string full = absl::StrFormat("%.*e", digits - 1, value);
    if (full[full.find('e') - 1] != '0' || std::strtod(full.c_str(), nullptr) == value)
      return absl::StrFormat("%.*g", digits, value);
  }
  return FormatExact(value);
}

std::string FormatShare(double share, int decimals, double whole) {
  for (;; ++decimals) {
    std::string text = absl::StrFormat("%.*f", decimals, share);
    const double shown = std::strtod(text.c_str(), nullptr);
    if (shown == share || (shown != 0 && shown != whole) || decimals == kMostDigits) return text;
  }
}

}  // namespace ccf
