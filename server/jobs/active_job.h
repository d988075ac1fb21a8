// A job that is queued or running, as its watchers see it.

#ifndef CCF_SERVER_JOBS_ACTIVE_JOB_H_
#define CCF_SERVER_JOBS_ACTIVE_JOB_H_

#include <atomic>
#include <cstdint>
#include <utility>

#include "absl/synchronization/mutex.h"
#include "proto/wire/job_facts.h"
#include "server/jobs/job_state.h"

namespace ccf {

// Only whoever took the job from the queue changes its record. Thread-safe.
class ActiveJob {
 public:
  ActiveJob(uint64_t id, SavedJob record)
      : id_(id),
        priority_(record.job.priority()),
        crashes_(record.crashes),
        record_(std::move(record)) {}

  uint64_t id() const { return id_; }
  int priority() const { return priority_; }
  // As it was when the job was queued.
  int crashes() const { return crashes_; }

  SavedJob record() const {
    absl::MutexLock lock(&mutex_);
    return record_;
  }
  size_t job_bytes() const {
    absl::MutexLock lock(&mutex_);
    return record_.job.ByteSizeLong();
  }
  // From 1. Rises with every change.
  uint64_t version() const { return version_; }

  // Calls `change` with a SavedJob&, under the lock.
  template <typename Function>
  void Change(const Function& change) {
    absl::MutexLock lock(&mutex_);
    change(record_);
    ++version_;
  }
  void Replace(const SavedJob& record) {
    Change([&](SavedJob& current) { current = record; });
  }

  // Returns early if the job ends.
  void AwaitEnd(absl::Duration timeout) const {
    absl::MutexLock lock(&mutex_);
    mutex_.AwaitWithTimeout(absl::Condition(this, &ActiveJob::Ended), timeout);
  }

  // Both stop the engine. A cancelled job then ends, and one that is only interrupted runs again.
  void Interrupt() { interrupted_ = true; }
  void Cancel() {
    cancelled_ = true;
    Interrupt();
  }
  const std::atomic<bool>& interrupted() const { return interrupted_; }
  bool cancelled() const { return cancelled_; }

 private:
  bool Ended() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) { return HasEnded(record_.job); }

  const uint64_t id_;
  const int priority_;
  const int crashes_;
  std::atomic<uint64_t> version_ = 1;
  std::atomic<bool> interrupted_ = false;
  std::atomic<bool> cancelled_ = false;

  mutable absl::Mutex mutex_;
  SavedJob record_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace ccf

#endif  // CCF_SERVER_JOBS_ACTIVE_JOB_H_
