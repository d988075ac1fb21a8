// The server's program.

#include <sys/resource.h>

#include <csignal>
#include <cstdlib>
#include <iostream>

#include "base/log.h"
#include "base/parent.h"
#include "server/flags.h"
#include "server/process.h"
#include "server/rpc/grpc_log.h"
#include "server/server.h"

namespace ccf {
namespace {

// Returns the exit status.
int Fail(const absl::Status& status) {
  std::cerr << "ccfd: " << status.message() << '\n';
  if (!absl::IsInvalidArgument(status)) return 1;
  std::cerr << "      See ccfd --help.\n";
  return 2;
}

// Blocks them in this thread, and so in all that it starts. Returns the signals to wait for.
sigset_t BlockSignals() {
  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, SIGTERM);
  sigaddset(&signals, SIGINT);
  sigaddset(&signals, SIGHUP);
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  return signals;
}

// Every connection, spill file and store file takes one, and the usual soft limit is 1,024.
void AllowAllDescriptors() {
  if (rlimit limit{}; getrlimit(RLIMIT_NOFILE, &limit) == 0) {
    limit.rlim_cur = limit.rlim_max;
    setrlimit(RLIMIT_NOFILE, &limit);
  }
}

// An operator who sets the client's CCF_TOKEN_FILE probably means CCF_TOKENS_FILE.
void WarnOfIgnoredTokenFile(const AccessOptions& access) {
  if (access.tokens_file.empty() && std::getenv("CCF_TOKEN_FILE") != nullptr) {
    Log(LogLevel::kWarning, "tokens_not_required",
        {{"advice", "CCF_TOKEN_FILE is for ccf; set CCF_TOKENS_FILE to require tokens"}});
  }
}

void Reload(Server& server) {
  if (const absl::Status status = server.ReloadAccess(); !status.ok()) {
    Log(LogLevel::kError, "reload_failed",
        {{"error", std::string(status.message())},
         {"advice", "the old tokens and certificates stay in force"}});
    return;
  }
  Log(LogLevel::kInfo, "reloaded");
}

int Run(const Invocation& invocation) {
  TuneAllocator();
  AllowAllDescriptors();
  SetLogLevel(invocation.log_level);
  RedirectGrpcLog();
  WarnOfIgnoredTokenFile(invocation.options.access);
  // A closed log or a file size limit should fail a write, not end the server.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  const sigset_t signals = BlockSignals();
  EndWithParent();

  absl::StatusOr<std::unique_ptr<Server>> server = Server::Start(invocation.options);
  if (!server.ok()) return Fail(server.status());
  int signal = 0;
  while (sigwait(&signals, &signal) == 0 && signal == SIGHUP) Reload(**server);
  Log(LogLevel::kInfo, "stopping", {{"signal", signal == SIGTERM ? "SIGTERM" : "SIGINT"}});
  server->reset();
  Log(LogLevel::kInfo, "stopped");
  return 0;
}

}  // namespace
}  // namespace ccf

int main(int argc, char** argv) {
  const absl::StatusOr<ccf::Invocation> invocation = ccf::ParseCommandLine(argc, argv);
  if (!invocation.ok()) return ccf::Fail(invocation.status());
  if (invocation->text.empty()) return ccf::Run(*invocation);
  std::cout << invocation->text;
  return 0;
}
