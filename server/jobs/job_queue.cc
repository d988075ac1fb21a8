#include "server/jobs/job_queue.h"

namespace ccf {

void JobQueue::Add(const std::shared_ptr<ActiveJob>& job) {
  absl::MutexLock lock(&mutex_);
  jobs_[job->id()] = job;
  waiting_.insert(job.get());
  ReportCounts();
}

std::shared_ptr<ActiveJob> JobQueue::Find(uint64_t id) const {
  absl::MutexLock lock(&mutex_);
  const auto found = jobs_.find(id);
  return found == jobs_.end() ? nullptr : found->second;
}

size_t JobQueue::waiting() const {
  absl::MutexLock lock(&mutex_);
  return waiting_.size();
}

std::vector<uint64_t> JobQueue::Ids() const {
  absl::MutexLock lock(&mutex_);
  std::vector<uint64_t> ids;
  ids.reserve(running_.size() + waiting_.size());
  for (const ActiveJob* job : running_) ids.push_back(job->id());
  for (const ActiveJob* job : waiting_) ids.push_back(job->id());
  return ids;
}

std::shared_ptr<ActiveJob> JobQueue::AwaitNext() const {
  absl::MutexLock lock(&mutex_, absl::Condition(this, &JobQueue::ClosedOrHasNext));
  return closed_ ? nullptr : jobs_.at(Next()->id());
}

bool JobQueue::IsNext(const ActiveJob& job) const {
  absl::MutexLock lock(&mutex_);
  return Next() == &job;
}

bool JobQueue::TakeToRun(ActiveJob* job) {
  absl::MutexLock lock(&mutex_);
  if (Next() != job) return false;
  running_.insert(waiting_.extract(job));
  ReportCounts();
  return true;
}

bool JobQueue::TakeToCancel(ActiveJob* job) {
  absl::MutexLock lock(&mutex_);
  return waiting_.erase(job) > 0;
}

void JobQueue::Retire(ActiveJob* job, const SavedJob& record) {
  if (HasEnded(record.job)) on_end_(job->id(), record.job.graph());
  absl::MutexLock lock(&mutex_);
  running_.erase(job);
  // Counted first, so that whoever sees the job end finds the metrics up to date.
  ReportCounts();
  job->Replace(record);
  if (HasEnded(record.job)) jobs_.erase(job->id());
}

void JobQueue::Close() {
  absl::MutexLock lock(&mutex_);
  closed_ = true;
  for (ActiveJob* job : running_) job->Interrupt();
}

const ActiveJob* JobQueue::Next() const {
  if (closed_ || waiting_.empty()) return nullptr;
  const ActiveJob* first = *waiting_.begin();
  const auto runs_alone = [this](const ActiveJob* job) {
    return job->crashes() >= crashes_to_run_alone_;
  };
  if (!running_.empty() && (runs_alone(first) || runs_alone(*running_.begin()))) return nullptr;
  return first;
}

bool JobQueue::ClosedOrHasNext() const { return closed_ || Next() != nullptr; }

void JobQueue::ReportCounts() const { metrics_->SetJobCounts(waiting_.size(), running_.size()); }

}  // namespace ccf
