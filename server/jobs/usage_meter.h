// Keeps a running job's account of its time and its scratch space.

#ifndef CCF_SERVER_JOBS_USAGE_METER_H_
#define CCF_SERVER_JOBS_USAGE_METER_H_

#include <algorithm>
#include <chrono>
#include <cstdint>
#include <utility>

#include "ccf/v1/job_service.pb.h"
#include "google/protobuf/util/time_util.h"

namespace ccf {

// For one attempt, whose figures it adds to those of the earlier ones. Not thread-safe.
class UsageMeter {
 public:
  void Start() { last_ = std::chrono::steady_clock::now(); }

  // Books the time since the last call under the job's phase, so call it before that changes.
  void AddTime(v1::Job* job) {
    if (job->state() != v1::JOB_STATE_RUNNING) return;
    const auto now = std::chrono::steady_clock::now();
    const std::chrono::nanoseconds elapsed = now - std::exchange(last_, now);
    const auto duration = google::protobuf::util::TimeUtil::NanosecondsToDuration(elapsed.count());
    *job->mutable_usage()->mutable_run_duration() += duration;
    if (job->progress().phase() != v1::JOB_PHASE_ROUNDS) {
      *job->mutable_usage()->mutable_outside_rounds_duration() += duration;
    }
  }

  static void AddSpill(int64_t spilled_bytes, int64_t peak_bytes, v1::Job* job) {
    v1::JobUsage& usage = *job->mutable_usage();
    usage.set_spilled_bytes(usage.spilled_bytes() + spilled_bytes);
    usage.set_peak_spill_bytes(std::max(usage.peak_spill_bytes(), peak_bytes));
  }

 private:
  std::chrono::steady_clock::time_point last_;
};

}  // namespace ccf

#endif  // CCF_SERVER_JOBS_USAGE_METER_H_
