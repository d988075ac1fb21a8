// Lengths and points of time as people write them.

#ifndef CCF_BASE_DURATION_H_
#define CCF_BASE_DURATION_H_

#include <optional>
#include <string>
#include <string_view>

#include "absl/time/time.h"

namespace ccf {

// Parses "500ms", "1h30m", "30d", "inf", or a bare number of seconds. None is negative.
std::optional<absl::Duration> ParseDuration(std::string_view text);

// The exact form that ParseDuration takes back.
std::string FormatDuration(absl::Duration duration);

// A weight that is a time counts seconds since 1970, and is good to a microsecond.
inline double WeightOfTime(absl::Time time) {
  return absl::ToDoubleSeconds(time - absl::UnixEpoch());
}
// Nothing outside the years 1 to 9999.
std::optional<absl::Time> TimeOfWeight(double weight);
// As in 2026-03-01T12:00:00Z, or else as a number.
std::string FormatTimeWeight(double weight);

}  // namespace ccf

#endif  // CCF_BASE_DURATION_H_
