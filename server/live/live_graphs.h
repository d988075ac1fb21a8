// All of a server's live graphs, and the two threads that keep them current.
//
// One thread applies commits, in steps that are short. The other looks after jobs and bases, and
// may be busy for long.

#ifndef CCF_SERVER_LIVE_LIVE_GRAPHS_H_
#define CCF_SERVER_LIVE_LIVE_GRAPHS_H_

#include <cstdint>
#include <map>
#include <memory>
#include <string>
#include <thread>
#include <vector>

#include "server/live/live_graph.h"
#include "server/web/metrics.h"
#include "storage/graphs/graph_store.h"

namespace ccf {

// Thread-safe.
class LiveGraphs {
 public:
  // If the store has live graphs, this sets their memory aside, so call it before jobs can start.
  // The arguments must outlive the result.
  static absl::StatusOr<std::unique_ptr<LiveGraphs>> Open(DataStore* store, ResourcePool* pool);
  ~LiveGraphs();

  void Start(Scheduler* scheduler);
  // Ends all waits, and the threads. The scheduler is not used afterwards.
  void Stop();

  // Follows what the store now says of a graph that was configured or deleted.
  absl::Status Refresh(const std::string& name);
  // For a graph that `info` says is live. UNAVAILABLE if it no longer is.
  absl::StatusOr<std::shared_ptr<LiveGraph>> Get(const GraphInfo& info);
  // Null unless the graph is live.
  std::shared_ptr<LiveGraph> Find(std::string_view name) const;

  // As LiveGraph::Acknowledge(). Call it for every commit to any graph, a replayed one too.
  void Acknowledge(std::string_view name, uint64_t revision);

  std::vector<LiveLag> Lags() const;
  const LiveMemory& memory() const { return context_.memory; }

 private:
  struct Entry;

  LiveGraphs(DataStore* store, ResourcePool* pool) : context_{store, pool} {}

  std::vector<std::shared_ptr<Entry>> Entries() const;
  void Add(const GraphInfo& info) ABSL_EXCLUSIVE_LOCKS_REQUIRED(refresh_mutex_);
  void ApplyCommits();
  void KeepBases();
  absl::Status SetMemoryAside();

  LiveContext context_;
  std::vector<std::string> stored_names_;  // Of those that were live at the start.
  std::shared_ptr<const MemoryBudget::Reservation> memory_;  // Is held while any graph is live.

  absl::Mutex refresh_mutex_;
  mutable absl::Mutex mutex_ ABSL_ACQUIRED_AFTER(refresh_mutex_);
  std::map<std::string, std::shared_ptr<Entry>, std::less<>> entries_ ABSL_GUARDED_BY(mutex_);

  std::thread apply_thread_;
  std::thread keep_thread_;
};

}  // namespace ccf

#endif  // CCF_SERVER_LIVE_LIVE_GRAPHS_H_
