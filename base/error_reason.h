// The reason of an error, for a caller that needs to know more than its code. The message is for
// people, and no program decides by it.

#ifndef CCF_BASE_ERROR_REASON_H_
#define CCF_BASE_ERROR_REASON_H_

#include <string>

#include "absl/status/status.h"
#include "absl/strings/cord.h"

namespace ccf {

inline constexpr char kReasonPayload[] = "ccf/reason";

// `reason` is a constant in UPPER_SNAKE_CASE, which is declared beside the function that can fail
// with it. An OK status stays as it is.
inline absl::Status WithReason(absl::Status status, const std::string& reason) {
  if (!reason.empty()) status.SetPayload(kReasonPayload, absl::Cord(reason));
  return status;
}

// Empty if the status has none.
inline std::string ReasonOf(const absl::Status& status) {
  return std::string(status.GetPayload(kReasonPayload).value_or(absl::Cord()));
}

}  // namespace ccf

#endif  // CCF_BASE_ERROR_REASON_H_
