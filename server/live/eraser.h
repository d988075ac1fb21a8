// Takes erased ids off the disk.
//
// An erasure begins with a commit that removes the nodes and marks the graph. A job then makes a
// snapshot and a result without them, or for a live graph a compaction and a new index do. Then all
// that holds older data is deleted, and the store is purged. The mark goes last, so a server that
// starts with it takes those steps again.

#ifndef CCF_SERVER_LIVE_ERASER_H_
#define CCF_SERVER_LIVE_ERASER_H_

#include <deque>
#include <memory>
#include <set>
#include <string>
#include <thread>

#include "ccf/v1/graph_service.pb.h"
#include "server/live/live_graphs.h"

namespace ccf {

class Maintenance;
class Scheduler;

// Finishes one erasure at a time, on a thread of its own. Thread-safe.
class Eraser {
 public:
  // The arguments must outlive the eraser.
  Eraser(DataStore* store, Scheduler* scheduler, Maintenance* maintenance, LiveGraphs* live);
  // Call Stop() first, and stop the scheduler and the live graphs, which it may be waiting for.
  ~Eraser();

  void Stop();

  // The job of a result that has all commits so far, which is made if need be. For a graph that is
  // not live.
  absl::StatusOr<uint64_t> CurrentResult(const std::string& graph, const CancelCheck& cancelled);

  // Waits for the erasures that the graph has begun, and fills in their jobs. They are tried until
  // they succeed, whatever this returns.
  absl::Status Finish(const std::string& graph, const CancelCheck& cancelled, v1::Erasure* erasure);

  // How many graphs have an erasure that has not finished.
  size_t pending() const;

 private:
  struct Task;

  void Run();
  absl::Status Erase(const std::string& name, v1::Erasure* erasure);
  absl::StatusOr<uint64_t> MakeResult(const GraphInfo& graph, const CancelCheck& cancelled);
  absl::StatusOr<uint64_t> RewriteLiveGraph(const GraphInfo& graph, const CancelCheck& cancelled);
  absl::Status DeleteJob(const std::string& job);
  bool stopping() const;

  DataStore* const store_;
  Scheduler* const scheduler_;
  Maintenance* const maintenance_;
  LiveGraphs* const live_;

  mutable absl::Mutex mutex_;
  bool stopping_ ABSL_GUARDED_BY(mutex_) = false;
  std::deque<std::shared_ptr<Task>> queue_ ABSL_GUARDED_BY(mutex_);
  std::set<std::string> pending_ ABSL_GUARDED_BY(mutex_);
  std::thread thread_;
};

}  // namespace ccf

#endif  // CCF_SERVER_LIVE_ERASER_H_
