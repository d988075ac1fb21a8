// Knows which jobs ended last. The store has them only in the order of their submission.

#ifndef CCF_SERVER_WEB_ENDED_JOBS_H_
#define CCF_SERVER_WEB_ENDED_JOBS_H_

#include <cstdint>
#include <functional>
#include <map>
#include <set>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/synchronization/mutex.h"
#include "absl/time/time.h"
#include "storage/jobs/job_store.h"

namespace ccf::status {

// It reads every job once, and from then on only those that are new or had not ended. Thread-safe.
class EndedJobs {
 public:
  // Up to `limit` jobs of the graphs that `visible` accepts, the last to end first. It knows only
  // the thousand last of all graphs.
  absl::StatusOr<std::vector<uint64_t>> Latest(
      const JobStore& jobs, const std::function<bool(std::string_view graph)>& visible,
      size_t limit);

 private:
  absl::Status CatchUp(const JobStore& jobs) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  absl::Status Take(const StoredJob& stored) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  absl::Mutex mutex_;
  uint64_t newest_ ABSL_GUARDED_BY(mutex_) = 0;
  std::set<uint64_t> unfinished_ ABSL_GUARDED_BY(mutex_);
  // Each job's graph, by the job's end and its id.
  std::map<std::pair<absl::Time, uint64_t>, std::string, std::greater<>> ended_
      ABSL_GUARDED_BY(mutex_);
};

}  // namespace ccf::status

#endif  // CCF_SERVER_WEB_ENDED_JOBS_H_
