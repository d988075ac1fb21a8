#include "client/cli/cleanup.h"

#include <csignal>
#include <ctime>
#include <thread>
#include <vector>

#include "absl/time/clock.h"
#include "client/cli/output/console.h"

namespace ccf::cli {
namespace {

// NOLINTNEXTLINE(bugprone-throwing-static-initialization): it is constant-initialised.
ABSL_CONST_INIT absl::Mutex mutex(absl::kConstInit);

// Never destroyed, since a signal may come while the process exits.
std::vector<const std::function<void()>*>& Actions() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex) {
  static auto* actions = new std::vector<const std::function<void()>*>;
  return *actions;
}

// Ends the process by the signal itself, so that a shell can tell and stop its script.
void DieOf(int signal) {
  std::signal(signal, SIG_DFL);
  sigset_t only;
  sigemptyset(&only);
  sigaddset(&only, signal);
  pthread_sigmask(SIG_UNBLOCK, &only, nullptr);
  std::raise(signal);
}

// Someone who presses Ctrl-C again does not want to wait. But signals in the first second do not
// count, because timeout(1) and the like send two at once.
void DieOfNext(sigset_t signals) {
  absl::SleepFor(absl::Seconds(1));
  const timespec no_wait{};
  while (sigtimedwait(&signals, nullptr, &no_wait) > 0) {
  }
  int signal = 0;
  if (sigwait(&signals, &signal) == 0) DieOf(signal);
}

void CleanUpAtSignal(sigset_t signals) {
  int signal = 0;
  if (sigwait(&signals, &signal) != 0) return;
  std::thread(DieOfNext, signals).detach();
  absl::MutexLock lock(&mutex);
  for (auto action = Actions().rbegin(); action != Actions().rend(); ++action) (**action)();
  ProgressLine::Erase();
  DieOf(signal);
}

}  // namespace

void HandleSignals() {
  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, SIGINT);
  sigaddset(&signals, SIGTERM);
  // Under nohup it stays ignored.
  struct sigaction hangup {};
  sigaction(SIGHUP, nullptr, &hangup);
  if (hangup.sa_handler != SIG_IGN) sigaddset(&signals, SIGHUP);

  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  std::thread(CleanUpAtSignal, signals).detach();
}

Cleanup::Cleanup(std::function<void()> action) : action_(std::move(action)) {
  absl::MutexLock lock(&mutex);
  Actions().push_back(&action_);
}

Cleanup::~Cleanup() {
  absl::MutexLock lock(&mutex);
  action_();
  std::erase(Actions(), &action_);
}

absl::MutexLock DeferSignals() { return absl::MutexLock(&mutex); }

}  // namespace ccf::cli
