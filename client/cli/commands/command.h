// The commands of ccf. To add one, declare its factory here and list it in main.cc.

#ifndef CCF_CLIENT_CLI_COMMANDS_COMMAND_H_
#define CCF_CLIENT_CLI_COMMANDS_COMMAND_H_

#include <memory>
#include <string>

#include "absl/status/status.h"
#include "client/cli/flags.h"
#include "client/cli/session.h"

namespace ccf::cli {

// A command keeps its flags' values in its members.
class Command {
 public:
  struct Help {
    std::string name;
    std::string summary;   // One line, for the list of commands.
    std::string examples;  // Command lines, one to a line.
  };

  virtual ~Command() = default;

  virtual Help help() const = 0;
  virtual void Declare(Flags& flags) = 0;
  // An error is printed, and sets the exit status: 2 for a UsageError, else 1. The lines of its
  // message after the first say what to do.
  virtual absl::Status Run(Session& session) = 0;
};

std::unique_ptr<Command> NewRunCommand();
std::unique_ptr<Command> NewSweepCommand();

std::unique_ptr<Command> NewLoadCommand();
std::unique_ptr<Command> NewRemoveCommand();
std::unique_ptr<Command> NewConfigureCommand();
std::unique_ptr<Command> NewEraseCommand();
std::unique_ptr<Command> NewGraphsCommand();
std::unique_ptr<Command> NewEdgesCommand();
std::unique_ptr<Command> NewApartCommand();
std::unique_ptr<Command> NewTogetherCommand();
std::unique_ptr<Command> NewCompactCommand();
std::unique_ptr<Command> NewDropCommand();

std::unique_ptr<Command> NewBackupCommand();
std::unique_ptr<Command> NewHealthCommand();

std::unique_ptr<Command> NewSubmitCommand();
std::unique_ptr<Command> NewStatusCommand();
std::unique_ptr<Command> NewWatchCommand();
std::unique_ptr<Command> NewCancelCommand();
std::unique_ptr<Command> NewJobsCommand();
std::unique_ptr<Command> NewDeleteCommand();

std::unique_ptr<Command> NewExportCommand();
std::unique_ptr<Command> NewLookupCommand();
std::unique_ptr<Command> NewMembersCommand();
std::unique_ptr<Command> NewResolveCommand();
std::unique_ptr<Command> NewReviewCommand();
std::unique_ptr<Command> NewComponentsCommand();
std::unique_ptr<Command> NewExplainCommand();
std::unique_ptr<Command> NewSetAsideCommand();
std::unique_ptr<Command> NewDiffCommand();
std::unique_ptr<Command> NewChangesCommand();

std::unique_ptr<Command> NewGenerateCommand();
std::unique_ptr<Command> NewCompareCommand();
std::unique_ptr<Command> NewReportCommand();

}  // namespace ccf::cli

#endif  // CCF_CLIENT_CLI_COMMANDS_COMMAND_H_
