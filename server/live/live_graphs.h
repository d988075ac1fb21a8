// All of a server's live graphs.
//
// A live graph's commits are the truth, and beside them it has an index
// (engine/live/index_format.h). A small commit changes both in one transaction, with its entry in
// the feed (live_write.h). A large change is prepared aside (draft_change.h). A read takes a view
// of the index, and stores nothing. What is left to do in the background (settle.h) is done by two
// threads of this class.

#ifndef CCF_SERVER_LIVE_LIVE_GRAPHS_H_
#define CCF_SERVER_LIVE_LIVE_GRAPHS_H_

#include <cstdint>
#include <map>
#include <memory>
#include <string>
#include <thread>
#include <vector>

#include "server/live/live_graph.h"
#include "server/live/live_results.h"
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

  // Ends all waits, all work, and the threads.
  void Stop();

  LiveContext& context() { return context_; }
  // Null unless the graph is known to be live.
  std::shared_ptr<LiveGraph> Find(std::string_view name) const;
  // The same for a graph that `info` says is live. UNAVAILABLE if it no longer is.
  absl::StatusOr<std::shared_ptr<LiveGraph>> Get(const GraphInfo& info);
  // Follows what the store now says of a graph.
  absl::Status Refresh(const std::string& name);

  // As GraphStore::Configure(). New labels are prepared aside, so the call may take long. It then
  // goes on even if its caller does not.
  absl::StatusOr<GraphInfo> Configure(
      const std::string& name, const Deadline& deadline,
      absl::FunctionRef<absl::StatusOr<GraphStore::Configuration>(const GraphInfo&)> decide);
  // Builds the index anew, and lets go of all older results.
  absl::Status Rebuild(const std::string& name, const CancelCheck& cancelled);

  // The result that has all commits so far. With `allow_stale` it may be an older one. Null if the
  // graph is not live.
  absl::StatusOr<std::shared_ptr<const LiveResult>> Read(const std::string& name, bool allow_stale,
                                                         const Deadline& deadline);
  // The graph that a live job id is one of, or null.
  std::shared_ptr<LiveGraph> FindByJob(uint64_t job);
  // Its result. If that is neither kept nor the newest, its index is built again for the while.
  absl::StatusOr<std::shared_ptr<const LiveResult>> ReadJob(const std::shared_ptr<LiveGraph>& graph,
                                                            uint64_t job, const Deadline& deadline);
  KeptResults& kept() { return kept_; }

  LiveStatus StatusOf(const GraphInfo& graph) const;
  std::vector<LiveStatus> Statuses() const;
  // The memory that is set aside for live graphs alone.
  uint64_t memory_bytes() const { return memory_bytes_; }

 private:
  struct Entry;

  LiveGraphs(DataStore* store, ResourcePool* pool) : context_{store, pool} {}

  std::vector<std::shared_ptr<Entry>> Entries() const;
  void SettleGraphs();
  void SettleIfDue(Entry& entry);
  void TrimFeeds();
  void KeepMemory();
  absl::Status SetMemoryAside();

  LiveContext context_;
  std::atomic<bool> stopping_ = false;
  Wakeup changed_;  // Is signalled when graphs come or go, or their settings change.
  std::shared_ptr<const uint64_t> memory_;  // Is held while any graph is live.
  std::atomic<uint64_t> memory_bytes_ = 0;
  KeptResults kept_;

  absl::Mutex refresh_mutex_;
  mutable absl::Mutex mutex_ ABSL_ACQUIRED_AFTER(refresh_mutex_);
  std::map<std::string, std::shared_ptr<Entry>, std::less<>> entries_ ABSL_GUARDED_BY(mutex_);
  std::vector<std::thread> threads_;
};

}  // namespace ccf

#endif  // CCF_SERVER_LIVE_LIVE_GRAPHS_H_
