#include "base/byte_size.h"

#include <charconv>
#include <cmath>
#include <optional>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "base/text.h"

namespace ccf {
namespace {

constexpr std::string_view kPrefixes = "KMGT";

// The bytes in `unit`, which is in upper case.
std::optional<double> UnitBytes(std::string_view unit) {
  if (unit.empty() || unit == "B") return 1;
  const size_t prefix = kPrefixes.find(unit[0]);
  if (prefix == std::string_view::npos) return std::nullopt;
  unit.remove_prefix(1);
  if (unit == "B") return std::pow(1000, prefix + 1);
  if (unit.empty() || unit == "I" || unit == "IB") return std::pow(1024, prefix + 1);
  return std::nullopt;
}

}  // namespace

absl::StatusOr<uint64_t> ParseByteSize(std::string_view text) {
  const char* const end = text.data() + text.size();
  double number = 0;
  const auto [rest, error] = std::from_chars(text.data(), end, number, std::chars_format::fixed);
  const std::optional<double> unit = UnitBytes(
      absl::AsciiStrToUpper(absl::StripAsciiWhitespace(absl::string_view(rest, end - rest))));
  if (error != std::errc() || !unit || std::isnan(number) || number < 0 ||
      number * *unit >= 0x1p63) {
    return absl::InvalidArgumentError(
        absl::StrCat(Quote(text), " is not a size; write one such as 512MiB or 2GiB"));
  }
  return static_cast<uint64_t>(number * *unit);
}

std::string FormatByteSize(uint64_t bytes) {
  if (bytes < kKiB) return absl::StrCat(bytes, "B");
  double number = bytes / 1024.0;
  size_t prefix = 0;
  for (; number >= 1024 && prefix + 1 < kPrefixes.size(); ++prefix) number /= 1024;
  const int decimals = number >= 100 || number == std::floor(number) ? 0 : 1;
  return absl::StrFormat("%.*f%ciB", decimals, number, kPrefixes[prefix]);
}

}  // namespace ccf
