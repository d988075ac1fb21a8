// Parses the command line, and prints --help.

#ifndef CCF_CLIENT_CLI_COMMAND_LINE_H_
#define CCF_CLIENT_CLI_COMMAND_LINE_H_

#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/commands/command.h"

namespace ccf::cli {

// Commands that --help lists under one heading.
struct CommandGroup {
  std::string heading;
  std::vector<std::unique_ptr<Command> (*)()> factories;
};

// Returns the command that `arguments` name, with its flags and the session's set. Returns null if
// they asked for the help or the version, which has then been printed.
absl::StatusOr<std::unique_ptr<Command>> ParseCommandLine(const std::vector<std::string>& arguments,
                                                          const std::vector<CommandGroup>& groups,
                                                          Session& session);

}  // namespace ccf::cli

#endif  // CCF_CLIENT_CLI_COMMAND_LINE_H_
