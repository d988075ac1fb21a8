// Lets graphs forget, as their settings say: old edges, and old request ids.

#ifndef CCF_SERVER_LIVE_RETENTION_H_
#define CCF_SERVER_LIVE_RETENTION_H_

#include <map>
#include <memory>
#include <set>
#include <string>
#include <thread>

#include "absl/synchronization/notification.h"
#include "server/live/edge_expiry.h"

namespace ccf {

// Looks at those graphs every second, on a thread of its own. Thread-safe.
class Retention {
 public:
  // `live` must outlive it.
  explicit Retention(LiveGraphs* live);
  ~Retention();

  void Stop();

  // Call it when a graph has got new settings.
  void Notice(const GraphInfo& graph);

 private:
  void Run();
  absl::Status Tend(const std::string& name);

  LiveGraphs& live_;
  GraphStore& store_;
  absl::Mutex mutex_;
  std::set<std::string> graphs_ ABSL_GUARDED_BY(mutex_);
  // These two are the thread's alone.
  std::map<std::string, std::unique_ptr<EdgeExpiry>> expiries_;
  std::set<std::string> failing_;
  absl::Notification stopping_;
  std::thread thread_;
};

}  // namespace ccf

#endif  // CCF_SERVER_LIVE_RETENTION_H_
