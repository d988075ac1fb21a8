// The threads that take jobs from the queue and run them.

#ifndef CCF_SERVER_JOBS_WORKERS_H_
#define CCF_SERVER_JOBS_WORKERS_H_

#include <memory>
#include <thread>
#include <vector>

#include "absl/synchronization/mutex.h"
#include "server/jobs/job_attempt.h"
#include "server/jobs/job_queue.h"
#include "server/jobs/resource_pool.h"
#include "server/jobs/scheduler.h"

namespace ccf {

// Each of max_running_jobs threads runs one job at a time. A job stays in the queue until it has
// its memory, so until then it can be cancelled, or overtaken by one of higher priority.
class Workers {
 public:
  // The pointers must outlive the workers.
  Workers(const Scheduler::Options& options, const JobAttempt::Context& context, JobQueue* queue,
          ResourcePool* pool);
  // Waits for the threads, which end once the queue is closed.
  ~Workers();

 private:
  struct Turn {
    std::shared_ptr<ActiveJob> job;             // Null if the queue is closed.
    absl::StatusOr<ResourcePool::Lease> lease;  // Or why the job cannot run.
  };

  void Work();
  Turn TakeTurn();
  absl::StatusOr<ResourcePool::Lease> AwaitLease(ActiveJob* job);

  const int max_crashes_;
  const JobAttempt::Context context_;
  JobQueue* const queue_;
  ResourcePool* const pool_;

  absl::Mutex turn_mutex_;  // Lets one thread at a time wait for the next job's memory.
  std::vector<std::thread> threads_;
};

}  // namespace ccf

#endif  // CCF_SERVER_JOBS_WORKERS_H_
