// Tidies up after ccf, however it ends short of SIGKILL.

#ifndef CCF_CLIENT_CLI_CLEANUP_H_
#define CCF_CLIENT_CLI_CLEANUP_H_

#include <functional>

#include "absl/synchronization/mutex.h"

namespace ccf::cli {

// From now on SIGINT, SIGTERM and SIGHUP run every Cleanup before they end the process. Call this
// before any thread starts.
void HandleSignals();

// Runs an action once: when this is destroyed, or else at a signal. In that case the action runs
// on another thread while the program carries on, and this object's destructor never returns, so
// whatever outlives this object is safe to use.
class Cleanup {
 public:
  explicit Cleanup(std::function<void()> action);
  Cleanup(const Cleanup&) = delete;
  Cleanup& operator=(const Cleanup&) = delete;
  ~Cleanup();

 private:
  std::function<void()> action_;
};

// Delays the handling of signals while the lock is held, so that a step such as a commit ends
// before any Cleanup runs.
[[nodiscard]] absl::MutexLock DeferSignals();

}  // namespace ccf::cli

#endif  // CCF_CLIENT_CLI_CLEANUP_H_
