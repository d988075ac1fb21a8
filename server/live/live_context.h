// What all live graphs share.

#ifndef CCF_SERVER_LIVE_LIVE_CONTEXT_H_
#define CCF_SERVER_LIVE_LIVE_CONTEXT_H_

#include <algorithm>
#include <atomic>
#include <cstdint>

#include "absl/synchronization/mutex.h"
#include "absl/time/time.h"
#include "base/byte_size.h"
#include "engine/live/update_index.h"

namespace ccf {

class DataStore;
class ResourcePool;

// Ends the waits of some threads, now or the next time that they wait. Thread-safe.
class Wakeup {
 public:
  uint64_t count() const { return count_; }
  void Signal() {
    const absl::MutexLock lock(&mutex_);
    ++count_;
    signalled_.SignalAll();
  }
  // Waits for count() to pass `seen`.
  void Wait(uint64_t seen, absl::Duration timeout) const {
    const absl::MutexLock lock(&mutex_);
    if (count_ == seen) signalled_.WaitWithTimeout(&mutex_, timeout);
  }

 private:
  mutable absl::Mutex mutex_;
  mutable absl::CondVar signalled_;
  std::atomic<uint64_t> count_ = 0;
};

struct LiveContext {
  // For a commit that is solved within its transaction, where it holds up all others.
  live::UpdateBudget budget_in_place() const {
    return {std::clamp<uint64_t>(commit_memory_bytes, kMiB, 16 * kMiB), /*steps=*/400'000};
  }

  DataStore* store = nullptr;
  ResourcePool* pool = nullptr;
  std::atomic<uint64_t> commit_memory_bytes = 0;
  std::atomic<int> waiting_calls = 0;
  Wakeup work = {};  // Of the threads that look after the graphs.
};

}  // namespace ccf

#endif  // CCF_SERVER_LIVE_LIVE_CONTEXT_H_
