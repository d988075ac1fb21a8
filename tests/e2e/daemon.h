// A real ccfd process for a test to use, stop, kill and start again.

#ifndef CCF_TESTS_E2E_DAEMON_H_
#define CCF_TESTS_E2E_DAEMON_H_

#include <memory>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "tests/e2e/process.h"
#include "tests/testing.h"

namespace ccf {

// Listens on loopback, and is killed when this goes. For one thread at a time, apart from
// address() and Ccf(), which are safe beside a restart.
class Daemon {
 public:
  // `flags` are added to ccfd's. Without a `data_directory` it has a temporary one.
  explicit Daemon(Strings flags = {}, const std::string& data_directory = "");

  // Returns once it serves: on a free port the first time, and on that same port afterwards. If
  // ccfd refuses to start, the error has its status and its log. `launcher` is a command that
  // ccfd's is added to, and that must exec it.
  absl::Status Start(const Strings& launcher = {});
  // Send SIGTERM or SIGKILL, and return Finished::status.
  int Stop();
  int Kill();

  const std::string& address() const { return address_; }
  const std::string& data_directory() const { return data_directory_; }
  // These two are about the process that was started last.
  pid_t pid() const { return process_->pid(); }
  std::string log() const { return process_->err(); }

  // The text of /metrics.
  absl::StatusOr<std::string> Scrape() const;
  // The value of one series there, such as `ccf_memory_reserved_bytes{use="stream"}`, or -1.
  double Metric(const std::string& series) const;
  // Runs the real ccf against this server.
  Finished Ccf(const Strings& arguments, std::string_view input = "") const;
  // The environment in which any Process's ccf uses this server.
  Strings environment() const { return {"CCF_SERVER=" + address_}; }

 private:
  TempDirectory temporary_;
  const Strings flags_;
  const std::string data_directory_;
  std::string address_;
  std::string metrics_address_;
  std::unique_ptr<Process> process_;
};

}  // namespace ccf

#endif  // CCF_TESTS_E2E_DAEMON_H_
