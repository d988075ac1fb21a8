#include "storage/graphs/commit_queue.h"

namespace ccf::storage {

struct CommitQueue::Waiter {
  const StagedCommit& commit;
  absl::StatusOr<CommitInfo> outcome = CommitInfo();
  bool done = false;
  absl::CondVar turn = {};
};

absl::StatusOr<CommitInfo> CommitQueue::Commit(const StagedCommit& commit) {
  Waiter self{commit};
  std::vector<Waiter*> group;
  {
    const absl::MutexLock lock(&mutex_);
    waiters_.push_back(&self);
    while (!self.done && waiters_.front() != &self) self.turn.Wait(&mutex_);
    if (self.done) return self.outcome;
    group = TakeTurn();
  }
  Write(&group);
  const absl::MutexLock lock(&mutex_);
  waiters_.erase(waiters_.begin(), waiters_.begin() + group.size());
  if (!waiters_.empty()) waiters_.front()->turn.Signal();
  for (Waiter* waiter : group) {
    waiter->done = true;
    waiter->turn.Signal();
  }
  return self.outcome;
}

std::vector<CommitQueue::Waiter*> CommitQueue::TakeTurn() const {
  std::vector<Waiter*> group;
  uint64_t bytes = 0;
  for (Waiter* waiter : waiters_) {
    const StagedCommit& commit = waiter->commit;
    // A commit that may create a graph or has a segment goes alone. The rest share no more than one
    // of them could have written.
    const bool shares = commit.graph_id != 0 && commit.edges.small() && !commit.alone;
    bytes += shares ? commit.edges.tally().bytes : kMaxLoggedBytes + 1;
    if (bytes > kMaxLoggedBytes && !group.empty()) break;
    group.push_back(waiter);
  }
  return group;
}

void CommitQueue::Write(std::vector<Waiter*>* waiters) const {
  const absl::Status status = catalog_->database().Transact([&](Batch& batch) {
    CommitBatch commits(*catalog_, batch);
    auto next = waiters->begin();
    for (; next != waiters->end() && !commits.is_full(); ++next)
      (*next)->outcome = commits.Add((*next)->commit);
    waiters->erase(next, waiters->end());
    return commits.Finish();
  });
  if (status.ok()) return;
  for (Waiter* waiter : *waiters) waiter->outcome = status;
}

}  // namespace ccf::storage
