// Measures wall time.

#ifndef CCF_ENGINE_RUNTIME_STOPWATCH_H_
#define CCF_ENGINE_RUNTIME_STOPWATCH_H_

#include <chrono>

namespace ccf {

class Stopwatch {
 public:
  // Since construction.
  double seconds() const { return std::chrono::duration<double>(Clock::now() - start_).count(); }

 private:
  using Clock = std::chrono::steady_clock;

  Clock::time_point start_ = Clock::now();
};

}  // namespace ccf

#endif  // CCF_ENGINE_RUNTIME_STOPWATCH_H_
