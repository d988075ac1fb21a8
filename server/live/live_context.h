// What all live graphs share.

#ifndef CCF_SERVER_LIVE_LIVE_CONTEXT_H_
#define CCF_SERVER_LIVE_LIVE_CONTEXT_H_

#include <algorithm>
#include <atomic>
#include <cstdint>

#include "absl/synchronization/mutex.h"
#include "absl/time/time.h"
#include "base/byte_size.h"
#include "base/memory_budget.h"

namespace ccf {

class DataStore;
class ResourcePool;
class Scheduler;

// Ends a thread's wait, now or the next time that it waits. Thread-safe.
class Wakeup {
 public:
  void Signal() {
    const absl::MutexLock lock(&mutex_);
    signalled_ = true;
  }
  void Wait(absl::Duration timeout) {
    mutex_.LockWhenWithTimeout(absl::Condition(&signalled_), timeout);
    signalled_ = false;
    mutex_.Unlock();
  }

 private:
  absl::Mutex mutex_;
  bool signalled_ = false;
};

// The memory that is set aside for live graphs, and how it is used. Thread-safe.
struct LiveMemory {
  // The rest is for the commits that the two threads have in hand.
  uint64_t overlay_limit() const { return total / 4 * 3; }
  uint64_t free() const {
    return overlay_limit() - std::min<uint64_t>(overlay_limit(), in_overlays);
  }
  // The most commits to read at once, and so the largest that an overlay takes. Each id takes up to
  // 16 times its size while it is applied.
  uint64_t batch_bytes() const { return std::min(total / 128, 2 * kMiB); }
  // A cluster is solved again for every removal from it, which bounds the time of that too.
  uint64_t cluster_size() const { return std::min<uint64_t>(total / kKiB, 50'000); }

  std::atomic<uint64_t> total = 0;
  std::atomic<uint64_t> in_overlays = 0;
};

struct LiveContext {
  DataStore* store = nullptr;
  ResourcePool* pool = nullptr;
  Scheduler* scheduler = nullptr;
  LiveMemory memory = {};
  // Of the thread that applies commits, and of the one that replaces bases.
  Wakeup appliers = {};
  Wakeup keepers = {};
  std::atomic<bool> stopping = false;
};

}  // namespace ccf

#endif  // CCF_SERVER_LIVE_LIVE_CONTEXT_H_
