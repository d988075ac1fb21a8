// ccfd's command line and environment.

#ifndef CCF_SERVER_FLAGS_H_
#define CCF_SERVER_FLAGS_H_

#include <string>

#include "absl/status/statusor.h"
#include "base/log.h"
#include "server/server_options.h"

namespace ccf {

struct Invocation {
  // If not empty, there is nothing to do but print this, as for --help.
  std::string text;
  ServerOptions options;
  LogLevel log_level = LogLevel::kInfo;
};

// A flag such as --data-dir overrides its variable, CCF_DATA_DIR. Errors are INVALID_ARGUMENT.
absl::StatusOr<Invocation> ParseCommandLine(int argc, const char* const* argv);

}  // namespace ccf

#endif  // CCF_SERVER_FLAGS_H_
