#include "base/duration.h"

#include <cmath>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"

namespace ccf {
namespace {

constexpr absl::Duration kDay = absl::Hours(24);

}  // namespace

std::optional<absl::Duration> ParseDuration(std::string_view text) {
  const absl::string_view whole(text.data(), text.size());
  absl::string_view digits = whole;
  const absl::Duration unit = absl::ConsumeSuffix(&digits, "d") ? kDay : absl::Seconds(1);
  absl::Duration duration;
  if (int64_t count = 0; absl::SimpleAtoi(digits, &count)) {
    duration = count * unit;
  } else if (!absl::ParseDuration(whole, &duration)) {
    return std::nullopt;
  }
  if (duration < absl::ZeroDuration()) return std::nullopt;
  return duration;
}

std::string FormatDuration(absl::Duration duration) {
  absl::Duration rest;
  const int64_t days = absl::IDivDuration(duration, kDay, &rest);
  return rest == absl::ZeroDuration() ? absl::StrCat(days, "d") : absl::FormatDuration(duration);
}

std::optional<absl::Time> TimeOfWeight(double weight) {
  constexpr double kYear1 = -62'135'596'800;
  constexpr double kYear10000 = 253'402'300'800;
  if (weight >= kYear1 && weight < kYear10000)
    return absl::FromUnixMicros(std::llround(weight * 1e6));
  return std::nullopt;
}

std::string FormatTimeWeight(double weight) {
  const std::optional<absl::Time> time = TimeOfWeight(weight);
  return time ? absl::FormatTime("%E4Y-%m-%dT%H:%M:%E*SZ", *time, absl::UTCTimeZone())
              : absl::StrCat(weight);
}

}  // namespace ccf
