// Takes erased ids off the disk.
//
// An erasure begins with a commit that removes the nodes and marks the graph. A job then makes a
// snapshot and a result without them, or for a live graph a compaction and a new index do. Then all
// that holds older data is deleted, and the store is purged. The mark goes last, so a server that
// starts with it takes those steps again.
//
// An erasure with a deadline gets its mark only when its purge is due. Until then it is enough that
// no result has its nodes.

#ifndef CCF_SERVER_LIVE_ERASER_H_
#define CCF_SERVER_LIVE_ERASER_H_

#include <deque>
#include <map>
#include <memory>
#include <set>
#include <string>
#include <thread>
#include <vector>

#include "ccf/v1/graph_service.pb.h"
#include "server/live/live_graphs.h"

namespace ccf {

class Maintenance;
class Scheduler;

// Works on one graph at a time, on a thread of its own, but waits for no reader. Thread-safe.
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

  // The same for an erasure with a deadline. It waits only until no answer has the nodes.
  absl::Status Schedule(const std::string& graph, const CancelCheck& cancelled,
                        v1::Erasure* erasure);

  // How many graphs have an erasure that is under way.
  size_t pending() const;
  // The earliest deadline that has yet to be met.
  absl::Time deadline() const;

 private:
  struct Task;

  void Run();
  std::shared_ptr<Task> NextTask();
  // Returns false if the task must wait for readers of the old data.
  absl::StatusOr<bool> Work(Task& task);
  void End(Task& task, const absl::Status& status);
  absl::Status Hide(const GraphInfo& graph, v1::Erasure* erasure);
  absl::Status Rewrite(const GraphInfo& graph, v1::Erasure* erasure);
  absl::StatusOr<v1::JobOptions> OptionsOf(const GraphInfo& graph) const;
  absl::StatusOr<uint64_t> MakeResult(const std::string& graph, const v1::JobOptions& options,
                                      bool full, const CancelCheck& cancelled);
  absl::StatusOr<uint64_t> RewriteLiveGraph(const GraphInfo& graph, const CancelCheck& cancelled);
  absl::Status DeleteJobs(const std::set<uint64_t>& jobs, v1::Erasure* erasure);
  bool stopping() const;

  DataStore* const store_;
  Scheduler* const scheduler_;
  Maintenance* const maintenance_;
  LiveGraphs* const live_;

  mutable absl::Mutex mutex_;
  bool stopping_ ABSL_GUARDED_BY(mutex_) = false;
  std::deque<std::shared_ptr<Task>> queue_ ABSL_GUARDED_BY(mutex_);
  std::set<std::string> pending_ ABSL_GUARDED_BY(mutex_);
  std::map<std::string, PurgeSchedule> schedules_ ABSL_GUARDED_BY(mutex_);  // That have a deadline.
  absl::Time retry_time_ ABSL_GUARDED_BY(mutex_) = absl::InfiniteFuture();
  std::vector<std::shared_ptr<Task>> awaiting_readers_;  // The thread's alone.
  std::thread thread_;
};

}  // namespace ccf

#endif  // CCF_SERVER_LIVE_ERASER_H_
