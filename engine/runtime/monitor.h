// Tells a job's observer how it is going.

#ifndef CCF_ENGINE_RUNTIME_MONITOR_H_
#define CCF_ENGINE_RUNTIME_MONITOR_H_

#include <chrono>
#include <cstdint>
#include <utility>

#include "absl/status/status.h"
#include "absl/synchronization/mutex.h"
#include "engine/job.h"
#include "engine/runtime/spill_disk.h"

namespace ccf {

// Advance() is for any thread. The rest is for the thread that leads the job, between its parallel
// steps.
class Monitor {
 public:
  Monitor(JobObserver observer, int max_rounds, const SpillDisk* disk)
      : observer_(std::move(observer)), max_rounds_(max_rounds), disk_(disk) {}

  ~Monitor();

  // Enters kPreparing or kWriting.
  void BeginPhase(JobPhase phase);

  // RESOURCE_EXHAUSTED if the round would be one too many.
  absl::Status BeginRound();
  // Fills in the round's number, wall time and spill figures, reports it, and returns it. What was
  // spilled since the round before counts, so the first round's figures include the preparation.
  RoundMetrics EndRound(RoundMetrics metrics);
  // Reports a round that an earlier attempt finished.
  void RepeatRound(const RoundMetrics& metrics);

  // Starts a step of `units` units of work, which takes the progress of the round or phase from
  // where the last step ended up to the fraction `end`.
  void BeginStep(double end, uint64_t units);
  void Advance(uint64_t units);

 private:
  void Enter(JobPhase phase, int round);

  const JobObserver observer_;
  const int max_rounds_;
  const SpillDisk* const disk_;

  int rounds_ = 0;  // Finished.
  std::chrono::steady_clock::time_point round_start_;
  uint64_t reported_runs_ = 0;
  uint64_t reported_bytes_ = 0;

  double step_begin_ = 0;
  double step_end_ = 0;
  uint64_t step_units_ = 0;

  absl::Mutex mutex_;
  uint64_t done_units_ ABSL_GUARDED_BY(mutex_) = 0;
  JobProgress progress_ ABSL_GUARDED_BY(mutex_);  // As last reported.
};

}  // namespace ccf

#endif  // CCF_ENGINE_RUNTIME_MONITOR_H_
