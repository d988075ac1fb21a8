// Lengths of time as people write them in settings.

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

}  // namespace ccf

#endif  // CCF_BASE_DURATION_H_
