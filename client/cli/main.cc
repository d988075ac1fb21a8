// The ccf command.

#include <csignal>
#include <cstdlib>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "base/error_reason.h"
#include "base/parent.h"
#include "base/status.h"
#include "client/cli/cleanup.h"
#include "client/cli/command_line.h"
#include "client/cli/output/console.h"
#include "client/cli/output/events.h"
#include "client/client.h"
#include "client/formats/io/output_file.h"
#include "server/process.h"

namespace ccf::cli {
namespace {

constexpr int kFailure = 1;
constexpr int kWrongUsage = 2;

std::vector<CommandGroup> Commands() {
  return {
      {"In one step, with or without a server", {NewRunCommand, NewSweepCommand}},
      {"Graphs",
       {NewLoadCommand, NewRemoveCommand, NewConfigureCommand, NewEraseCommand, NewGraphsCommand,
        NewEdgesCommand, NewApartCommand, NewTogetherCommand, NewCompactCommand, NewDropCommand}},
      {"Jobs",
       {NewSubmitCommand, NewStatusCommand, NewWatchCommand, NewCancelCommand, NewJobsCommand,
        NewDeleteCommand}},
      {"Results",
       {NewExportCommand, NewLookupCommand, NewMembersCommand, NewResolveCommand,
        NewComponentsCommand, NewReviewCommand, NewExplainCommand, NewSetAsideCommand,
        NewDiffCommand, NewChangesCommand}},
      {"Server", {NewBackupCommand, NewHealthCommand}},
      {"Experiments", {NewGenerateCommand, NewCompareCommand, NewReportCommand}},
  };
}

// What to do about errors that any command may meet.
const char* Advice(const absl::Status& status) {
  if (absl::StrContains(status.message(), '\n')) return "";
  switch (status.code()) {
    case absl::StatusCode::kUnavailable:
      if (ReasonOf(status) != kServerUnreachable) return "";
      return "\nCheck that ccfd is running, and that --server and the --tls flags match it.";
    case absl::StatusCode::kUnauthenticated:
      return "\nGive a token that the server knows, in CCF_TOKEN or with --token-file.";
    case absl::StatusCode::kDeadlineExceeded:
      return "\nIf the server is only busy, allow it longer with --timeout.";
    default:
      return "";
  }
}

absl::Status Run(const std::vector<std::string>& arguments) {
  Session session;
  CCF_RETURN_IF_ERROR(session.ReadEnvironment());
  CCF_ASSIGN_OR_RETURN(const auto command, ParseCommandLine(arguments, Commands(), session));
  return command == nullptr ? absl::OkStatus() : command->Run(session);
}

int Main(const std::vector<std::string>& arguments) {
  TuneAllocator();
  // What gRPC would log also comes back in a status.
  setenv("GRPC_VERBOSITY", "NONE", /*overwrite=*/0);
  std::signal(SIGPIPE, SIG_IGN);
  HandleSignals();
  EndWithParent();

  absl::Status status = Run(arguments);
  status.Update(FlushOutput());
  if (status.ok() || IsClosedPipe(status)) return 0;
  if (!SendEvent("error", {{"message", std::string(status.message())},
                           {"code", status.raw_code()},
                           {"reason", ReasonOf(status)}})) {
    Note(absl::StrCat(status.message(), Advice(status)));
  }
  return IsUsageError(status) ? kWrongUsage : kFailure;
}

}  // namespace
}  // namespace ccf::cli

int main(int argc, char** argv) { return ccf::cli::Main({argv + 1, argv + argc}); }
