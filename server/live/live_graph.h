// A live graph as calls see it: how far it has come, and ways to wait for more.

#ifndef CCF_SERVER_LIVE_LIVE_GRAPH_H_
#define CCF_SERVER_LIVE_LIVE_GRAPH_H_

#include <cstdint>
#include <deque>
#include <map>
#include <memory>
#include <optional>
#include <utility>

#include "absl/status/statusor.h"
#include "absl/synchronization/mutex.h"
#include "engine/live/overlay.h"
#include "server/live/live_context.h"
#include "storage/live/live_store.h"

namespace ccf {

// How long a call will wait, and for what.
struct Patience {
  uint64_t revision = 0;
  bool allow_stale = false;  // Whether an older revision will do, rather than a long wait.
  absl::Time deadline = absl::InfiniteFuture();
  CancelCheck cancelled = nullptr;
};

// Thread-safe. A wait ends with DEADLINE_EXCEEDED a moment before the caller's deadline, so that
// the reason still reaches it, and with UNAVAILABLE if the graph is closed.
class LiveGraph {
 public:
  struct State {
    // Null until the first job has ended.
    std::shared_ptr<const Overlay> overlay;
    // Whether the next commit is too much for the overlay, so that a job has to take it.
    bool stuck = false;
    uint64_t head = 0;      // The newest revision that has been heard of.
    uint64_t feed_end = 0;  // As in the store.
    // No later commit has been acknowledged. Unknown until all commits are sure to pass
    // Acknowledge().
    std::optional<uint64_t> acknowledged;
    // The highest revisions that a stored result, and the feed, have been waited for.
    uint64_t wanted_result = 0;
    uint64_t wanted_feed = 0;
    // Why the latest try at applying commits, or at making a base, has failed.
    absl::Status apply_failure;
    absl::Status base_failure;
    absl::Status closed;

    uint64_t revision() const { return overlay != nullptr ? overlay->revision() : 0; }
    uint64_t base_revision() const {
      return overlay != nullptr ? overlay->base().result().revision() : 0;
    }
  };

  LiveGraph(LiveId id, LiveContext* context) : id_(std::move(id)), context_(context) {}

  const LiveId& id() const { return id_; }
  State state() const;
  // For how long the oldest commit that answers lack has been waiting.
  absl::Duration Lag() const;

  void NoteCommit(uint64_t revision);
  // Call it before a commit is acknowledged. It waits a moment for the commit to be applied. So
  // writers cannot outrun the overlay, and lookups, which must see only what was acknowledged,
  // seldom wait for it.
  void Acknowledge(uint64_t revision);
  // What an answer must reflect, if the graph is at `head`.
  uint64_t RevisionOwed(uint64_t head) const;
  // Calls `change` with the State under the lock, and wakes those who wait.
  void Change(absl::FunctionRef<void(State&)> change);

  absl::StatusOr<std::shared_ptr<const Overlay>> AwaitOverlay(const Patience& patience);
  // Returns the job of a stored result, and has one made if need be. That is then in use.
  absl::StatusOr<uint64_t> AwaitResult(const Patience& patience);
  absl::Status AwaitFeed(const Patience& patience);
  // Waits a while for the feed to pass `revision`, without hurrying it.
  absl::Status AwaitNews(uint64_t revision, absl::Duration timeout) const;

  // A result that has been replaced is kept for a while after its last use, for its next pages.
  void NoteUse(uint64_t job);
  // Calls `remove` and returns true, unless the job was used after `time`.
  bool RemoveUnlessUsed(uint64_t job, absl::Time time, absl::FunctionRef<void()> remove);

 private:
  using Test = absl::FunctionRef<bool(const State&)>;

  absl::StatusOr<State> Await(const Patience& patience, Test done, bool needs_job);

  const LiveId id_;
  LiveContext* const context_;

  mutable absl::Mutex mutex_;
  State state_ ABSL_GUARDED_BY(mutex_);
  // When some of the commits that are yet to be applied came.
  std::deque<std::pair<uint64_t, absl::Time>> arrivals_ ABSL_GUARDED_BY(mutex_);

  absl::Mutex use_mutex_;
  std::map<uint64_t, absl::Time> last_uses_ ABSL_GUARDED_BY(use_mutex_);
};

}  // namespace ccf

#endif  // CCF_SERVER_LIVE_LIVE_GRAPH_H_
