// Deletes the jobs that are too old, or too many.

#ifndef CCF_SERVER_JOBS_EXPIRY_H_
#define CCF_SERVER_JOBS_EXPIRY_H_

#include <cstdint>
#include <functional>
#include <string>

#include "absl/status/status.h"
#include "absl/time/time.h"
#include "base/memory_budget.h"

namespace ccf {

class JobStore;
class Scheduler;

// Which of the jobs that have ended are deleted. A graph's latest result never is.
struct ExpiryRule {
  // A job expires this long after it ended, ...
  absl::Duration max_age = absl::Hours(24 * 30);
  // ... or once its graph has this many newer jobs that have ended.
  int max_jobs_per_graph = 100;
  std::function<bool(const std::string& graph)> is_live = [](const std::string&) { return false; };
};

// Applies the rule to all graphs, until `cancelled` says to stop.
absl::Status ExpireJobs(const ExpiryRule& rule, const JobStore& jobs, Scheduler* scheduler,
                        const CancelCheck& cancelled);

// Applies it to the graph of a job that has just ended. That job itself stays for now, since nobody
// has seen its result yet.
absl::Status ExpireJobsBeside(uint64_t job, const std::string& graph, const ExpiryRule& rule,
                              const JobStore& jobs, Scheduler* scheduler);

}  // namespace ccf

#endif  // CCF_SERVER_JOBS_EXPIRY_H_
