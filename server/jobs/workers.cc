#include "server/jobs/workers.h"

#include <utility>

#include "absl/strings/str_cat.h"
#include "base/status.h"

namespace ccf {
namespace {

constexpr absl::Duration kStoreRetryInterval = absl::Milliseconds(200);

}  // namespace

Workers::Workers(const Scheduler::Options& options, const JobAttempt::Context& context,
                 JobQueue* queue, ResourcePool* pool)
    : max_crashes_(options.max_crashes), context_(context), queue_(queue), pool_(pool) {
  for (int i = 0; i < options.max_running_jobs; ++i) threads_.emplace_back([this] { Work(); });
}

Workers::~Workers() {
  for (std::thread& thread : threads_) thread.join();
}

void Workers::Work() {
  pool_->LowerThreadPriority();
  while (true) {
    Turn turn = TakeTurn();
    if (turn.job == nullptr) return;
    JobAttempt attempt(context_, turn.job.get());
    const SavedJob last =
        turn.lease.ok() ? attempt.Run(turn.lease->resources) : attempt.Refuse(turn.lease.status());
    if (turn.lease.ok()) ResourcePool::Release(*std::move(turn.lease));
    queue_->Retire(turn.job.get(), last);
  }
}

Workers::Turn Workers::TakeTurn() {
  absl::MutexLock lock(&turn_mutex_);
  while (const std::shared_ptr<ActiveJob> job = queue_->AwaitNext()) {
    absl::StatusOr<ResourcePool::Lease> lease = AwaitLease(job.get());
    if (absl::IsUnavailable(lease.status())) {
      // The store may yet mend itself, so the job stays in the queue.
      context_.server_stopping->WaitForNotificationWithTimeout(kStoreRetryInterval);
    } else if (!absl::IsCancelled(lease.status()) && queue_->TakeToRun(job.get())) {
      return {job, std::move(lease)};
    }
  }
  return {nullptr, absl::CancelledError()};
}

absl::StatusOr<ResourcePool::Lease> Workers::AwaitLease(ActiveJob* job) {
  if (job->crashes() >= max_crashes_) {
    return absl::AbortedError(absl::StrCat(
        "the server died ", job->crashes(), " times while running this job, so it was not started ",
        "again. If the system killed the server for lack of memory, lower its --memory. Then ",
        "submit the job again."));
  }
  CCF_ASSIGN_OR_RETURN(const ResourcePool::Demand demand, JobAttempt(context_, job).Demand());
  return pool_->Acquire(demand, [&] { return !queue_->IsNext(*job); });
}

}  // namespace ccf
