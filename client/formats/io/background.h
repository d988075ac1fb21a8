// Overlaps one task with the caller's own work.

#ifndef CCF_CLIENT_FORMATS_IO_BACKGROUND_H_
#define CCF_CLIENT_FORMATS_IO_BACKGROUND_H_

#include <functional>
#include <future>
#include <utility>

#include "absl/status/status.h"

namespace ccf {

// Each task gets a new thread, so it should take a good part of a millisecond. The destructor waits
// for the task, so declare this after all that the task uses. Not thread-safe.
class Background {
 public:
  // No task may be running.
  void Start(std::function<absl::Status()> task) { task_ = std::async(std::move(task)); }
  // Waits for the task, if there is one, and returns its status.
  absl::Status Wait() { return task_.valid() ? task_.get() : absl::OkStatus(); }

 private:
  std::future<absl::Status> task_;
};

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_IO_BACKGROUND_H_
