// A child program, with all that it starts, that outlives neither its owner nor this process.

#ifndef CCF_SERVER_SPARK_APPLICATION_H_
#define CCF_SERVER_SPARK_APPLICATION_H_

#include <sys/types.h>

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"

namespace ccf::spark {

// Not thread-safe.
class Application {
 public:
  // Runs `command`, word for word, in a process group of its own. Its output goes to `log_path`.
  static absl::StatusOr<std::unique_ptr<Application>> Start(const std::vector<std::string>& command,
                                                            const std::string& log_path);
  Application(const Application&) = delete;
  Application& operator=(const Application&) = delete;
  // Asks the group to stop, gives the program some seconds to do so, and kills what is left. The
  // same happens if this process dies.
  ~Application();

  // Nothing while the program runs. A signal counts as 128 and its number, as in a shell.
  std::optional<int> exit_status() const;

 private:
  Application(pid_t pid, int lifeline) : pid_(pid), lifeline_(lifeline) {}

  const pid_t pid_;
  const int lifeline_;
};

}  // namespace ccf::spark

#endif  // CCF_SERVER_SPARK_APPLICATION_H_
