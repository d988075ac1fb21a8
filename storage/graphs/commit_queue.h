// Lets commits that come at the same time share one transaction, and so one sync.

#ifndef CCF_STORAGE_GRAPHS_COMMIT_QUEUE_H_
#define CCF_STORAGE_GRAPHS_COMMIT_QUEUE_H_

#include <cstdint>
#include <deque>
#include <vector>

#include "absl/synchronization/mutex.h"
#include "storage/graphs/commit_batch.h"

namespace ccf::storage {

// The commit at the front of the queue writes itself and those behind it, while the next ones
// gather. So a lone commit waits for nothing. Thread-safe.
class CommitQueue {
 public:
  explicit CommitQueue(Catalog* catalog) : catalog_(catalog) {}

  absl::StatusOr<CommitInfo> Commit(const StagedCommit& commit);

 private:
  struct Waiter;

  // The waiters that the first of them is to write.
  std::vector<Waiter*> TakeTurn() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  // Writes the first of them at least, and takes those out that it leaves for the next turn.
  void Write(std::vector<Waiter*>* waiters) const;

  Catalog* const catalog_;
  absl::Mutex mutex_;
  std::deque<Waiter*> waiters_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace ccf::storage

#endif  // CCF_STORAGE_GRAPHS_COMMIT_QUEUE_H_
