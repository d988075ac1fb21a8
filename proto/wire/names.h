// The forms of the API's names. Errors are INVALID_ARGUMENT.

#ifndef CCF_PROTO_WIRE_NAMES_H_
#define CCF_PROTO_WIRE_NAMES_H_

#include <cstdint>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"

namespace ccf {

// The reason of a PERMISSION_DENIED for a graph whose name has none of the token's prefixes.
inline constexpr char kGraphOutsidePrefixes[] = "GRAPH_OUTSIDE_PREFIXES";

// "job-12" for 12.
std::string FormatJobId(uint64_t number);
absl::StatusOr<uint64_t> ParseJobId(std::string_view id);
// Whether `name` is "job-" and digits, which no graph may be called.
bool IsJobId(std::string_view name);

// Checks the name of a graph or a backup. `what` says which.
absl::Status CheckName(std::string_view name, std::string_view what = "graph");
// Whether `text` has only the characters that such a name may have.
bool HasOnlyNameCharacters(std::string_view text);

absl::Status CheckRequestId(std::string_view id);

}  // namespace ccf

#endif  // CCF_PROTO_WIRE_NAMES_H_
