// A store's background work.

#ifndef CCF_STORAGE_GC_GARBAGE_COLLECTOR_H_
#define CCF_STORAGE_GC_GARBAGE_COLLECTOR_H_

#include <cstdint>
#include <thread>

#include "absl/status/status.h"
#include "absl/synchronization/mutex.h"
#include "absl/synchronization/notification.h"
#include "storage/db/catalog.h"

namespace ccf::storage {

// Twice a second, on a thread of its own: recovers from failed writes, and collects garbage.
// Thread-safe.
class GarbageCollector {
 public:
  explicit GarbageCollector(Catalog& catalog);
  ~GarbageCollector();

  // Does that work now. The records are rewritten if more than `garbage_share` of them is garbage.
  absl::Status Collect(double garbage_share);

 private:
  void Run();
  absl::Status CollectMarkedGraphs();

  Catalog& catalog_;
  absl::Mutex mutex_;
  // Database::times_opened() when stray files were last collected.
  uint64_t checked_opening_ ABSL_GUARDED_BY(mutex_) = 0;
  absl::Notification stop_;
  std::thread thread_;
};

}  // namespace ccf::storage

#endif  // CCF_STORAGE_GC_GARBAGE_COLLECTOR_H_
