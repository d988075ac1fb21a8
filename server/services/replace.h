// Commits a write that replaces all of a graph's rows, as its difference from them.

#ifndef CCF_SERVER_SERVICES_REPLACE_H_
#define CCF_SERVER_SERVICES_REPLACE_H_

#include <atomic>
#include <set>
#include <string>

#include "absl/synchronization/mutex.h"
#include "server/live/live_write.h"
#include "server/rpc/call.h"
#include "server/services/services.h"

namespace ccf {

// The graphs whose other writes wait, since they would outdate a difference that is being worked
// out. Thread-safe.
class WriteHolds {
 public:
  // Waits until nobody holds the graph, and then holds it if the caller `takes` it.
  absl::Status Await(const std::string& graph, const Deadline& deadline, bool takes = false);
  void Release(const std::string& graph);

 private:
  absl::Mutex mutex_;
  std::set<std::string> held_ ABSL_GUARDED_BY(mutex_);
  int waiting_ ABSL_GUARDED_BY(mutex_) = 0;
};

// For one thread at a time.
class Replacement {
 public:
  // For the CommitSpec. It must not outlive this.
  std::function<absl::Status(const GraphInfo&)> check();

  // `writer` has all the rows. Without this call, the check holds only for an empty graph.
  absl::StatusOr<CommitInfo> Commit(const Backend& backend, Call& call, const std::string& graph,
                                    LiveWrite& write, CommitWriter& writer);

 private:
  uint64_t revision_ = 0;  // That the staged rows are a difference from.
};

}  // namespace ccf

#endif  // CCF_SERVER_SERVICES_REPLACE_H_
