// Reads settings that are kept in files, such as tokens and certificates.

#ifndef CCF_BASE_SMALL_FILE_H_
#define CCF_BASE_SMALL_FILE_H_

#include <string>

#include "absl/status/statusor.h"

namespace ccf {

// The whole file, which may be a pipe. Refuses one of more than a few megabytes.
absl::StatusOr<std::string> ReadSmallFile(const std::string& path);

}  // namespace ccf

#endif  // CCF_BASE_SMALL_FILE_H_
