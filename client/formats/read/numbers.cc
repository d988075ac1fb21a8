#include "client/formats/read/numbers.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <string>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"

namespace ccf {
namespace {

template <typename T>
std::optional<T> ParseWhole(std::string_view text) {
  T value;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size()) return std::nullopt;
  return value;
}

// As in 1e-400, which BLAST and statistics packages can print.
bool Underflows(std::string_view text) {
  double ignored;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), ignored);
  const size_t exponent = text.find_first_of("eE");
  return error == std::errc::result_out_of_range && end == text.data() + text.size() &&
         exponent != std::string_view::npos && text[exponent + 1] == '-';
}

}  // namespace

std::optional<int64_t> ParseCount(std::string_view text) {
  return text.starts_with('-') ? std::nullopt : ParseWhole<int64_t>(text);
}

std::optional<bool> ParseTruth(std::string_view text) {
  const absl::string_view word(text.data(), text.size());
  if (word == "t" || absl::EqualsIgnoreCase(word, "true")) return true;
  if (word == "f" || absl::EqualsIgnoreCase(word, "false")) return false;
  return std::nullopt;
}

std::optional<double> ParseWeight(std::string_view text, bool decimal_comma) {
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  std::optional<double> weight = ParseWhole<double>(text);
  if (!weight && Underflows(text)) return 0;
  if (!weight) weight = ParseTruth(text);
  if (!weight && decimal_comma) {
    std::string with_point(text);
    std::ranges::replace(with_point, ',', '.');
    weight = ParseWhole<double>(with_point);
  }
  return weight && !std::isnan(*weight) ? weight : std::nullopt;
}

std::optional<int64_t> ParseWholeValue(std::string_view text) {
  if (const std::optional<int64_t> plain = ParseIntId(text)) return plain;
  if (const std::optional<bool> truth = ParseTruth(text)) return static_cast<int64_t>(*truth);
  const size_t mark = text.find_first_of(".,+-", 1);
  if (mark == std::string_view::npos || MayMarkThousands(text)) return std::nullopt;
  if ((text[mark] == '.' || text[mark] == ',') &&
      text.find_first_not_of('0', mark + 1) == std::string_view::npos) {
    const std::string_view whole = text.substr(0, mark);
    return whole == "-0" ? 0 : ParseIntId(whole);
  }
  const std::optional<double> number = ParseWhole<double>(text);
  if (!number || std::trunc(*number) != *number || std::abs(*number) >= kExactIntegerLimit)
    return std::nullopt;
  return static_cast<int64_t>(*number);
}

std::optional<absl::Time> ParseInstant(std::string_view text) {
  constexpr size_t kDateBytes = 10;
  if (text.empty() || !absl::ascii_isdigit(text[0])) return std::nullopt;
  if (text.ends_with(" UTC")) text.remove_suffix(4);
  std::string iso(text);
  if (iso.size() > kDateBytes && iso[kDateBytes] == ' ') iso[kDateBytes] = 'T';
  for (const char* format : {"%E4Y-%m-%d", "%E4Y-%m-%dT%H:%M:%E*S", "%E4Y-%m-%dT%H:%M:%E*S %Ez",
                             "%E4Y-%m-%dT%H:%M", "%E4Y-%m-%dT%H:%M %Ez", "%H:%M:%E*S", "%H:%M"}) {
    if (absl::Time time; absl::ParseTime(format, iso, &time, /*err=*/nullptr)) return time;
  }
  return std::nullopt;
}

bool IsNumber(std::string_view text) {
  return std::ranges::any_of(text, absl::ascii_isdigit) && ParseWeight(text, true).has_value();
}

bool MayMarkThousands(std::string_view text) {
  if (text.starts_with('-') || text.starts_with('+')) text.remove_prefix(1);
  return text.size() > 4 && text[text.size() - 4] == ',' && text[0] != '0';
}

}  // namespace ccf
