// Keeps a live graph's overlay at the graph's newest revision, and writes its feed.

#ifndef CCF_SERVER_LIVE_APPLIER_H_
#define CCF_SERVER_LIVE_APPLIER_H_

#include <atomic>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "absl/synchronization/mutex.h"
#include "server/live/feed_chunks.h"
#include "server/live/live_graph.h"

namespace ccf {

// An overlay whose size counts in the LiveMemory. For one thread at a time.
class CountedOverlay {
 public:
  CountedOverlay(std::shared_ptr<const LiveBase> base, const LiveId* id, LiveContext* context);
  CountedOverlay(const CountedOverlay&) = delete;
  CountedOverlay& operator=(const CountedOverlay&) = delete;
  ~CountedOverlay();

  const std::shared_ptr<Overlay>& get() const { return overlay_; }
  // About what the commits since the base take on disk.
  uint64_t history_bytes() const { return history_bytes_; }

  // Applies some of the commits up to `through`, as Overlay::Apply() does.
  absl::StatusOr<bool> Step(uint64_t through, absl::FunctionRef<void()> on_applied,
                            const Overlay::RevisionSink& sink);
  // Applies all of them, and tells nobody. Returns false if the overlay is stuck before that.
  absl::StatusOr<bool> CatchUp(uint64_t through);

 private:
  const LiveId& id_;
  LiveContext& context_;
  const std::shared_ptr<Overlay> overlay_;
  uint64_t counted_bytes_ = 0;
  uint64_t history_bytes_ = 0;
};

// The feed is a function of the base and the commits. So answers need not wait for it, and what a
// crash keeps from being stored is made again. Thread-safe.
class Applier {
 public:
  Applier(LiveGraph* graph, LiveContext* context);

  // Takes a bounded step, if one is due. Returns when the next is, unless a commit comes first.
  absl::Time Step();

  // Starts from the base that the store names, whose feed ends at `feed_end`.
  void Resume(std::shared_ptr<const LiveBase> base, uint64_t feed_end);
  // Makes a later base the graph's, in the store too. Returns false if the overlay has yet to reach
  // it. It may take as long as a diff of the whole graph.
  absl::StatusOr<bool> Adopt(const std::shared_ptr<const LiveBase>& base);

  uint64_t history_bytes() const { return history_bytes_; }

 private:
  absl::Status ApplyCommits() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  absl::Status StoreFeed() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  // Writes one entry for all that lies between `overlay` and `base`.
  absl::Status WriteDiff(const Overlay& overlay, const LiveBase& base, FeedWriter* feed) const;
  void Install(std::unique_ptr<CountedOverlay> overlay) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  LiveGraph& graph_;
  LiveContext& context_;
  std::atomic<uint64_t> history_bytes_ = 0;

  absl::Mutex mutex_;
  std::shared_ptr<const LiveBase> base_ ABSL_GUARDED_BY(mutex_);
  std::unique_ptr<CountedOverlay> overlay_ ABSL_GUARDED_BY(mutex_);
  absl::Time resting_until_ ABSL_GUARDED_BY(mutex_) = absl::InfinitePast();
  // The stored feed ends at `feed_end_`, and these chunks go on to the overlay's revision.
  uint64_t feed_end_ ABSL_GUARDED_BY(mutex_) = 0;
  std::vector<std::string> chunks_ ABSL_GUARDED_BY(mutex_);
  absl::Time store_time_ ABSL_GUARDED_BY(mutex_) = absl::InfiniteFuture();
};

}  // namespace ccf

#endif  // CCF_SERVER_LIVE_APPLIER_H_
