#include "base/parent.h"

#include <unistd.h>

#include <csignal>
#include <cstdlib>
#include <thread>

#include "absl/strings/numbers.h"
#include "absl/time/clock.h"

namespace ccf {

// PR_SET_PDEATHSIG would also fire when only the thread that started this process ends.
void EndWithParent() {
  const char* const text = std::getenv("CCF_PARENT_PID");
  pid_t parent = 0;
  if (text == nullptr || !absl::SimpleAtoi(text, &parent)) return;
  std::thread([parent] {
    while (getppid() == parent) absl::SleepFor(absl::Milliseconds(200));
    kill(getpid(), SIGTERM);
  }).detach();
}

}  // namespace ccf
