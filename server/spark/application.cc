#include "server/spark/application.h"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <csignal>

#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"

namespace ccf::spark {
namespace {

// Time for a Spark driver to release its executors.
constexpr int kGraceSeconds = 10;
constexpr absl::Duration kExitPollInterval = absl::Milliseconds(20);

// Leaves a watchdog in the group, and becomes the command. The watchdog reads the lifeline, a pipe
// that only this process holds open, and ends the group when that closes. A parent-death signal
// would not reach past a wrapper script.
constexpr char kLauncher[] = R"(
  grace=$1; shift
  exec 3<&0 </dev/null
  (trap '' TERM; read -r _ <&3; kill -TERM 0; sleep "$grace"; kill -KILL 0) &
  exec "$@" 3<&-
)";

// Returns an errno value.
int Spawn(std::vector<std::string> words, int input, const std::string& log_path, pid_t* pid) {
  std::vector<char*> argv;
  argv.reserve(words.size() + 1);
  for (std::string& word : words) argv.push_back(word.data());
  argv.push_back(nullptr);

  posix_spawn_file_actions_t files;
  posix_spawn_file_actions_init(&files);
  posix_spawn_file_actions_adddup2(&files, input, STDIN_FILENO);
  posix_spawn_file_actions_addopen(&files, STDOUT_FILENO, log_path.c_str(),
                                   O_WRONLY | O_CREAT | O_TRUNC, 0600);
  posix_spawn_file_actions_adddup2(&files, STDOUT_FILENO, STDERR_FILENO);
  posix_spawn_file_actions_addclosefrom_np(&files, STDERR_FILENO + 1);

  // The server blocks some signals and ignores others, which a child would inherit.
  sigset_t none;
  sigset_t all;
  sigemptyset(&none);
  sigfillset(&all);
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  posix_spawnattr_setsigmask(&attributes, &none);
  posix_spawnattr_setsigdefault(&attributes, &all);
  posix_spawnattr_setflags(&attributes,
                           POSIX_SPAWN_SETSID | POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF);

  const int error = posix_spawn(pid, argv[0], &files, &attributes, argv.data(), environ);
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&files);
  return error;
}

}  // namespace

absl::StatusOr<std::unique_ptr<Application>> Application::Start(
    const std::vector<std::string>& command, const std::string& log_path) {
  std::array<int, 2> lifeline;
  if (pipe2(lifeline.data(), O_CLOEXEC) != 0)
    return absl::ErrnoToStatus(errno, "cannot make a pipe");
  std::vector<std::string> words = {"/bin/sh", "-c", kLauncher, "sh", absl::StrCat(kGraceSeconds)};
  words.insert(words.end(), command.begin(), command.end());
  pid_t pid = 0;
  const int error = Spawn(std::move(words), lifeline[0], log_path, &pid);
  close(lifeline[0]);
  if (error != 0) {
    close(lifeline[1]);
    return absl::ErrnoToStatus(error, "cannot start " + command.front());
  }
  return std::unique_ptr<Application>(new Application(pid, lifeline[1]));
}

Application::~Application() {
  // The program is reaped last, so until then no other group can get its id.
  kill(-pid_, SIGTERM);
  const absl::Time deadline = absl::Now() + absl::Seconds(kGraceSeconds);
  while (!exit_status() && absl::Now() < deadline) absl::SleepFor(kExitPollInterval);
  kill(-pid_, SIGKILL);
  waitpid(pid_, nullptr, 0);
  close(lifeline_);
}

std::optional<int> Application::exit_status() const {
  siginfo_t info{};
  // This fails if the server was started with SIGCHLD ignored, and the program has ended.
  if (waitid(P_PID, pid_, &info, WEXITED | WNOHANG | WNOWAIT) != 0) return 0;
  if (info.si_pid == 0) return std::nullopt;
  return info.si_code == CLD_EXITED ? info.si_status : 128 + info.si_status;
}

}  // namespace ccf::spark
