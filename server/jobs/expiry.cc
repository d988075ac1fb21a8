#include "server/jobs/expiry.h"

#include <map>

#include "absl/time/clock.h"
#include "base/status.h"
#include "server/jobs/job_state.h"
#include "server/jobs/scheduler.h"
#include "storage/store.h"

namespace ccf {
namespace {

// Is shown jobs from the newest to the oldest.
class ExpiryPass {
 public:
  ExpiryPass(const ExpiryRule& rule, Scheduler* scheduler) : rule_(rule), scheduler_(scheduler) {}

  absl::Status Visit(const StoredJob& stored, bool spare) {
    if (!stored.finished) return absl::OkStatus();
    const absl::StatusOr<SavedJob> record = DecodeJob(stored);
    // The server's own jobs take no user's place. Those that format 2 made for a live graph are of
    // no more use.
    const bool automatic = record.ok() && record->job.automatic();
    const int newer = automatic ? 0 : ended_by_graph_[stored.graph]++;
    if (spare) return absl::OkStatus();
    if (newer < rule_.max_jobs_per_graph && !(automatic && rule_.is_live(stored.graph))) {
      CCF_RETURN_IF_ERROR(record.status());
      if (start_ - EndTime(record->job) <= rule_.max_age) return absl::OkStatus();
    }
    const absl::Status status = scheduler_->Expire(stored.id);
    return absl::IsNotFound(status) ? absl::OkStatus() : status;
  }

 private:
  const ExpiryRule rule_;
  Scheduler* const scheduler_;
  const absl::Time start_ = absl::Now();
  std::map<std::string, int> ended_by_graph_;
};

}  // namespace

absl::Status ExpireJobs(const ExpiryRule& rule, const JobStore& jobs, Scheduler* scheduler,
                        const CancelCheck& cancelled) {
  ExpiryPass pass(rule, scheduler);
  return ScanJobs(jobs, "", UINT64_MAX, [&](const StoredJob& stored) -> absl::StatusOr<bool> {
    CCF_RETURN_IF_ERROR(pass.Visit(stored, /*spare=*/false));
    return !cancelled();
  });
}

absl::Status ExpireJobsBeside(uint64_t job, const std::string& graph, const ExpiryRule& rule,
                              const JobStore& jobs, Scheduler* scheduler) {
  ExpiryPass pass(rule, scheduler);
  const absl::Status status =
      ScanJobs(jobs, graph, UINT64_MAX, [&](const StoredJob& stored) -> absl::StatusOr<bool> {
        CCF_RETURN_IF_ERROR(pass.Visit(stored, /*spare=*/stored.id == job));
        return true;
      });
  return absl::IsNotFound(status) ? absl::OkStatus() : status;  // The graph was deleted.
}

}  // namespace ccf
