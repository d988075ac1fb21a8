// Runs real programs for tests, and captures what they print.

#ifndef CCF_TESTS_E2E_PROCESS_H_
#define CCF_TESTS_E2E_PROCESS_H_

#include <sys/types.h>

#include <cstdint>
#include <functional>
#include <optional>
#include <ostream>
#include <string>
#include <string_view>
#include <vector>

namespace ccf {

using Strings = std::vector<std::string>;

// A sanitizer takes memory of its own, which no bound allows for.
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
inline constexpr bool kSanitized = true;
#else
inline constexpr bool kSanitized = false;
#endif

struct Finished {
  int status = 0;  // The exit status, or 128 plus the signal that ended it.
  std::string out;
  std::string err;
  uint64_t peak_resident_bytes = 0;
};

std::ostream& operator<<(std::ostream& stream, const Finished& finished);

// A child process, killed if it is still running when this goes. It inherits no CCF_ variable, and
// finds ccf and ccfd first on its PATH. Aborts if the system cannot make one. For one thread at a
// time, apart from the const methods.
class Process {
 public:
  // `environment` has NAME=VALUE settings to add.
  explicit Process(const Strings& command, const Strings& environment = {});
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;
  ~Process();

  pid_t pid() const { return pid_; }
  // What it has printed so far.
  std::string out() const;
  std::string err() const;

  // Writes to its standard input, which is a pipe. Stops short if the process closes that.
  void Write(std::string_view input);
  bool Running();
  void Signal(int signal);
  // Closes its standard input, and waits for it to end.
  Finished Wait();

 private:
  void Reap(int options);

  int in_;
  const int out_;
  const int err_;
  pid_t pid_;
  std::optional<Finished> finished_;
};

// Runs the real ccf to its end.
Finished Ccf(Strings arguments, std::string_view input = "", const Strings& environment = {});
// Runs a bash script with `pipefail` set.
Finished Shell(const std::string& script, const Strings& environment = {});

// Polls until `condition` holds. False if it has not after two minutes.
[[nodiscard]] bool Eventually(const std::function<bool()>& condition);

}  // namespace ccf

#endif  // CCF_TESTS_E2E_PROCESS_H_
