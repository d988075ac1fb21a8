// What a server does for itself in the background: recovery, expiry and compaction.

#ifndef CCF_SERVER_JOBS_MAINTENANCE_H_
#define CCF_SERVER_JOBS_MAINTENANCE_H_

#include <functional>
#include <memory>
#include <string>

#include "absl/status/status.h"
#include "absl/time/time.h"
#include "base/memory_budget.h"
#include "server/jobs/expiry.h"

namespace ccf {

class Scheduler;
class DataStore;
class ResourcePool;

// Thread-safe.
class Maintenance {
 public:
  struct Options {
    ExpiryRule expiry;
    // How often to look for jobs to expire and graphs to compact. Health is checked every second.
    absl::Duration interval = absl::Seconds(30);
    // If not empty, called on a thread of the maintenance's when the store stops or starts being
    // writable. It is taken to be writable at first.
    std::function<void(bool writable)> on_health_change;
  };

  // The arguments must outlive the maintenance.
  static std::unique_ptr<Maintenance> Start(Options options, DataStore* store, Scheduler* scheduler,
                                            ResourcePool* pool);
  // Abandons a background compaction that is under way.
  virtual ~Maintenance() = default;

  // Compacts the graph now, unless there is nothing to gain. The caller must hold no reservation.
  virtual absl::Status Compact(const std::string& graph, const CancelCheck& cancelled) = 0;
};

}  // namespace ccf

#endif  // CCF_SERVER_JOBS_MAINTENANCE_H_
