// The threads on which calls are handled.

#ifndef CCF_SERVER_RPC_HANDLER_THREADS_H_
#define CCF_SERVER_RPC_HANDLER_THREADS_H_

#include <deque>
#include <functional>

#include "absl/synchronization/mutex.h"

namespace ccf {

// Gives each task a thread at once, since a task may wait for long. A thread is reused if another
// task comes soon, and otherwise ends. Thread-safe.
class HandlerThreads {
 public:
  // Waits for the tasks.
  ~HandlerThreads();

  // Returns false, and drops the task, if the system has no thread to give.
  [[nodiscard]] bool Run(std::function<void()> task);

 private:
  void Work();
  // Empty if the thread should end.
  std::function<void()> NextTask() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  bool HasNews() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    return stopping_ || !tasks_.empty();
  }
  bool HasNoThreads() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) { return free_ + busy_ == 0; }

  absl::Mutex mutex_;
  std::deque<std::function<void()>> tasks_ ABSL_GUARDED_BY(mutex_);
  size_t free_ ABSL_GUARDED_BY(mutex_) = 0;
  size_t busy_ ABSL_GUARDED_BY(mutex_) = 0;
  bool stopping_ ABSL_GUARDED_BY(mutex_) = false;
};

}  // namespace ccf

#endif  // CCF_SERVER_RPC_HANDLER_THREADS_H_
