// Keeps the rounds of recent jobs, so that a job that ends between two scrapes still shows them.

#ifndef CCF_SERVER_METRICS_RECENT_ROUNDS_H_
#define CCF_SERVER_METRICS_RECENT_ROUNDS_H_

#include <prometheus/metric_family.h>

#include <deque>
#include <list>
#include <string>
#include <vector>

#include "absl/synchronization/mutex.h"
#include "ccf/v1/job_service.pb.h"
#include "server/metrics/metrics.h"

namespace ccf {

// Holds the last rounds of the job that started last, on each of the graphs that had a job last.
// A graph's deletion changes nothing: `ccf run` deletes its graph at once. Thread-safe.
class RecentRounds {
 public:
  static constexpr size_t kMaxGraphs = 16;
  static constexpr size_t kMaxRoundsPerGraph = 32;

  void StartJob(const v1::Job& job);
  void AddRound(const v1::Job& job, const v1::RoundMetrics& round);

  // Appends the ccf_round_* gauges.
  void Collect(const GraphFilter& visible, std::vector<prometheus::MetricFamily>* families) const;

 private:
  struct Entry {
    std::string graph;
    std::string job;
    std::string algorithm;
    std::deque<v1::RoundMetrics> rounds;
  };

  void AddEntry(const v1::Job& job) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  mutable absl::Mutex mutex_;
  std::list<Entry> entries_ ABSL_GUARDED_BY(mutex_);  // The most recently active first.
};

}  // namespace ccf

#endif  // CCF_SERVER_METRICS_RECENT_ROUNDS_H_
