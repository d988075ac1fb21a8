// Keeps the rounds of recent jobs, so that a job that ends between two scrapes still shows them.

#ifndef CCF_SERVER_WEB_RECENT_ROUNDS_H_
#define CCF_SERVER_WEB_RECENT_ROUNDS_H_

#include <prometheus/metric_family.h>

#include <string>
#include <vector>

#include "absl/synchronization/mutex.h"
#include "ccf/v1/job_service.pb.h"
#include "server/web/metrics.h"

namespace ccf {

// Holds the last rounds of the last few jobs. With the job's id as a label, the number of series
// would grow for ever. So jobs of one graph and algorithm are told apart by the label `jobs_ago`,
// which is 0 for the latest. A graph's deletion changes nothing: `ccf run` deletes its graph at
// once. Thread-safe.
class RecentRounds {
 public:
  static constexpr size_t kMaxJobs = 16;
  static constexpr int kMaxRoundsPerJob = 32;

  // To be called after each round of a job, and at its end.
  void Update(const v1::Job& job);

  // Appends the ccf_round_* gauges.
  void Collect(const GraphFilter& visible, std::vector<prometheus::MetricFamily>* families) const;

 private:
  struct Entry {
    std::string job;
    std::string graph;
    std::string algorithm;
    bool ended = false;
    std::vector<v1::RoundMetrics> rounds;
  };

  mutable absl::Mutex mutex_;
  std::vector<Entry> entries_ ABSL_GUARDED_BY(mutex_);  // The oldest first.
};

}  // namespace ccf

#endif  // CCF_SERVER_WEB_RECENT_ROUNDS_H_
