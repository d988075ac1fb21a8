// A job's id in the API, such as "job-12", and its number in the store.

#ifndef CCF_SERVER_JOBS_JOB_ID_H_
#define CCF_SERVER_JOBS_JOB_ID_H_

#include <cstdint>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "base/text.h"

namespace ccf {

inline std::string FormatJobId(uint64_t number) { return absl::StrCat("job-", number); }

// INVALID_ARGUMENT unless FormatJobId() could have made `id`.
inline absl::StatusOr<uint64_t> ParseJobId(std::string_view id) {
  uint64_t number = 0;
  const std::string digits(id.substr(id.find('-') + 1));
  if (absl::SimpleAtoi(digits, &number) && FormatJobId(number) == id) return number;
  return absl::InvalidArgumentError(
      absl::StrCat(Quote(id), " is not a job id, which looks like \"job-12\""));
}

}  // namespace ccf

#endif  // CCF_SERVER_JOBS_JOB_ID_H_
