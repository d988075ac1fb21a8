// One attempt at a job: from the engine's start to the outcome on disk.

#ifndef CCF_SERVER_JOBS_JOB_ATTEMPT_H_
#define CCF_SERVER_JOBS_JOB_ATTEMPT_H_

#include <functional>
#include <memory>
#include <optional>

#include "absl/status/statusor.h"
#include "absl/synchronization/notification.h"
#include "engine/job.h"
#include "engine/resources.h"
#include "server/jobs/active_job.h"
#include "server/jobs/resource_pool.h"
#include "server/jobs/usage_meter.h"
#include "server/spark/engine.h"
#include "server/web/metrics.h"
#include "storage/jobs/job_store.h"

namespace ccf {

// No change of state is shown before it is on disk, so none is ever taken back. For one thread.
class JobAttempt {
 public:
  // What all attempts share. It must outlive them.
  struct Context {
    JobStore* jobs;
    const ResourcePool* pool;
    Metrics* metrics;
    const absl::Notification* server_stopping;
    const spark::Engine* spark;  // May be null.
  };

  JobAttempt(const Context& context, ActiveJob* job) : context_(context), job_(job) {}

  // What to ask the pool for. It changes nothing, so the job may still be in the queue.
  absl::StatusOr<ResourcePool::Demand> Demand() const;

  // Both return the job's last record, for the caller to show. The job has then ended, unless the
  // server is stopping.
  SavedJob Run(Resources resources);
  // Fails the job without running it.
  SavedJob Refuse(const absl::Status& error);

 private:
  // A job whose result this one can start from, held for the while.
  struct Precedent {
    v1::Job job;
    std::unique_ptr<ResultReader> result;
    std::unique_ptr<Revision> graph;
    std::unique_ptr<Revision> changes;
  };

  absl::Status Start(const Resources& resources);
  absl::StatusOr<std::optional<Precedent>> FindPrecedent() const;
  // Runs the engine and commits the result.
  absl::StatusOr<SavedJob> Compute(const std::optional<Precedent>& precedent, Resources resources);
  // Returns nothing if the job has to be computed in full after all.
  absl::StatusOr<std::optional<JobSummary>> Update(const Precedent& precedent,
                                                   const JobOptions& options,
                                                   const Resources& resources,
                                                   const JobObserver& observer, ResultSink* result);
  // Runs the job's engine on its whole revision.
  absl::StatusOr<JobSummary> ComputeInFull(JobOptions options, const Resources& resources,
                                           const JobObserver& observer, ResultSink* result) const;
  void OnRound(const RoundMetrics& metrics);
  // Records that the job was interrupted, was cancelled, or failed.
  absl::StatusOr<SavedJob> RecordStop(const absl::Status& cause);
  // Cleans up after a job that has ended.
  SavedJob Close(const absl::StatusOr<SavedJob>& outcome) const;
  // For a job that has not ended.
  absl::Status Save(const SavedJob& record) const;
  // Repeats `write` while the disk fails it, unless the server stops.
  absl::Status Insist(const std::function<absl::Status()>& write) const;

  const Context context_;
  ActiveJob* const job_;
  int rounds_reported_ = 0;
  UsageMeter meter_;
  absl::Time last_save_ = absl::Now();
};

// Logs and counts the end of a job.
void ReportEnd(const v1::Job& job, Metrics* metrics);

}  // namespace ccf

#endif  // CCF_SERVER_JOBS_JOB_ATTEMPT_H_
