// The jobs that have not ended, and whose turn it is.

#ifndef CCF_SERVER_JOBS_JOB_QUEUE_H_
#define CCF_SERVER_JOBS_JOB_QUEUE_H_

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "absl/synchronization/mutex.h"
#include "server/jobs/active_job.h"
#include "server/web/metrics.h"

namespace ccf {

// A job is added, waits, is taken by whoever will run or cancel it, and is retired. Thread-safe.
class JobQueue {
 public:
  using OnEnd = std::function<void(uint64_t job, const std::string& graph)>;

  // A job that has had `crashes_to_run_alone` crashes runs with no other beside it, so that only
  // the job that kills the server gets the blame. `metrics` must outlive the queue. `on_end` is
  // called for a job that has ended, without a lock, before anyone can see that it has.
  JobQueue(int crashes_to_run_alone, Metrics* metrics, OnEnd on_end)
      : crashes_to_run_alone_(crashes_to_run_alone),
        metrics_(metrics),
        on_end_(std::move(on_end)) {}

  // Also puts back a job that was taken.
  void Add(const std::shared_ptr<ActiveJob>& job);
  // Null unless the job was added and not retired.
  std::shared_ptr<ActiveJob> Find(uint64_t id) const;
  size_t waiting() const;
  // The running jobs, and then the waiting ones in the order of their turns.
  std::vector<uint64_t> Ids() const;

  // Waits until a job may start, and returns it without taking it. Null once the queue is closed.
  std::shared_ptr<ActiveJob> AwaitNext() const;
  // Whether AwaitNext() would still return `job`, and at once.
  bool IsNext(const ActiveJob& job) const;

  // These return false if the job is no longer next, or no longer waiting.
  [[nodiscard]] bool TakeToRun(ActiveJob* job);
  [[nodiscard]] bool TakeToCancel(ActiveJob* job);
  // Gives a job that was taken its last record, and forgets it if it has ended.
  void Retire(ActiveJob* job, const SavedJob& record);

  // Interrupts the running jobs, and starts no more.
  void Close();

 private:
  struct ByTurn {
    bool operator()(const ActiveJob* a, const ActiveJob* b) const {
      return a->priority() != b->priority() ? a->priority() > b->priority() : a->id() < b->id();
    }
  };

  // The job that may start now, or null.
  const ActiveJob* Next() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  bool ClosedOrHasNext() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void ReportCounts() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const int crashes_to_run_alone_;
  Metrics* const metrics_;
  const OnEnd on_end_;

  mutable absl::Mutex mutex_;
  std::map<uint64_t, std::shared_ptr<ActiveJob>> jobs_ ABSL_GUARDED_BY(mutex_);
  std::set<ActiveJob*, ByTurn> waiting_ ABSL_GUARDED_BY(mutex_);
  std::set<ActiveJob*, ByTurn> running_ ABSL_GUARDED_BY(mutex_);
  bool closed_ ABSL_GUARDED_BY(mutex_) = false;
};

}  // namespace ccf

#endif  // CCF_SERVER_JOBS_JOB_QUEUE_H_
