#include "proto/wire/names.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_format.h"
#include "base/text.h"

namespace ccf {
namespace {

constexpr std::string_view kJobPrefix = "job-";
constexpr size_t kMaxNameBytes = 128;
constexpr size_t kMaxRequestIdBytes = 128;

}  // namespace

std::string FormatJobId(uint64_t number) { return absl::StrFormat("%s%d", kJobPrefix, number); }

absl::StatusOr<uint64_t> ParseJobId(std::string_view id) {
  uint64_t number = 0;
  if (IsJobId(id) && absl::SimpleAtoi(std::string(id.substr(kJobPrefix.size())), &number)) {
    return number;
  }
  return absl::InvalidArgumentError(
      absl::StrFormat("%s is not a job id, which looks like \"job-12\"", Quote(id)));
}

bool IsJobId(std::string_view name) {
  return name.starts_with(kJobPrefix) && name.size() > kJobPrefix.size() &&
         std::all_of(name.begin() + kJobPrefix.size(), name.end(), absl::ascii_isdigit);
}

absl::Status CheckName(std::string_view name, std::string_view what) {
  if (name.empty() || name.size() > kMaxNameBytes || !absl::ascii_isalnum(name[0]) ||
      !HasOnlyNameCharacters(name)) {
    return absl::InvalidArgumentError(
        absl::StrFormat("%s is not a valid %s name. Use 1 to %d ASCII letters, digits, '.', '_' "
                        "and '-', starting with a letter or digit",
                        Quote(name), what, kMaxNameBytes));
  }
  if (!IsJobId(name)) return absl::OkStatus();
  return absl::InvalidArgumentError(absl::StrFormat(
      "%s is not a valid %s name, since it has the form of a job id", Quote(name), what));
}

bool HasOnlyNameCharacters(std::string_view text) {
  return std::all_of(text.begin(), text.end(), [](char c) {
    return absl::ascii_isalnum(c) || c == '.' || c == '_' || c == '-';
  });
}

absl::Status CheckRequestId(std::string_view id) {
  if (id.size() <= kMaxRequestIdBytes) return absl::OkStatus();
  return absl::InvalidArgumentError(absl::StrFormat(
      "the request_id has %d bytes, and the limit is %d", id.size(), kMaxRequestIdBytes));
}

}  // namespace ccf
