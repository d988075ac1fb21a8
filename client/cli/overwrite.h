// Keeps a command from writing over what it reads.

#ifndef CCF_CLIENT_CLI_OVERWRITE_H_
#define CCF_CLIENT_CLI_OVERWRITE_H_

#include <string>
#include <vector>

#include "absl/status/status.h"
#include "client/formats/reader.h"

namespace ccf::cli {

// A UsageError if one of `outputs` is, under any name, a file that reading `input` opens, or is
// another of `outputs`. Empty paths are ignored.
absl::Status CheckNothingIsOverwritten(const ReadOptions& input,
                                       const std::vector<std::string>& outputs);

}  // namespace ccf::cli

#endif  // CCF_CLIENT_CLI_OVERWRITE_H_
