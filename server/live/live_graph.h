// What the server knows of a live graph besides its records: how it is doing, and who may work on
// it.

#ifndef CCF_SERVER_LIVE_LIVE_GRAPH_H_
#define CCF_SERVER_LIVE_LIVE_GRAPH_H_

#include <atomic>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "absl/synchronization/mutex.h"
#include "base/memory_budget.h"
#include "engine/entities/entity_table.h"
#include "engine/live/index_settings.h"
#include "server/live/live_context.h"
#include "storage/live/live_store.h"

namespace ccf {

// How long a call will wait.
struct Deadline {
  absl::Time time = absl::InfiniteFuture();
  CancelCheck cancelled = nullptr;
  // Gives up any memory that the call holds. It is called before the call waits or works.
  std::function<void()> release_memory = nullptr;
};

// What `graph` means for its index, if its settings are those stored in it.
std::shared_ptr<const live::IndexSettings> MakeIndexSettings(const GraphInfo& graph);

// It lasts for as long as the graph stays live, whatever its labels. Thread-safe.
class LiveGraph {
 public:
  struct Health {
    bool building = false;  // Whether the index is known to be missing or damaged.
    bool damaged = false;
    uint64_t builds = 0;
    absl::Time behind_since = absl::InfiniteFuture();
    absl::Status failure;  // Of the latest try at its background work.
    absl::Status closed;   // Why the graph is live no longer, or the server is stopping.
  };

  // The right to make a draft, to merge layers, or to change verdicts.
  using Turn = std::unique_ptr<LiveGraph, void (*)(LiveGraph*)>;

  // One call's wait for the graph. So many calls may wait on a server, and the next are refused at
  // once, with UNAVAILABLE.
  class Wait {
   public:
    Wait(LiveGraph* graph, const Deadline* deadline)
        : graph_(*graph), deadline_(*deadline), seen_(graph->progress_.count()) {}
    Wait(const Wait&) = delete;
    Wait& operator=(const Wait&) = delete;
    ~Wait();

    // Returns once the graph's background work or its turn has moved on since the last return. It
    // gives DEADLINE_EXCEEDED a moment before the deadline, so that the reason reaches the caller.
    absl::Status ForProgress(uint64_t revision);

   private:
    LiveGraph& graph_;
    const Deadline& deadline_;
    uint64_t seen_;
    bool counted_ = false;
  };

  LiveGraph(const GraphInfo& graph, LiveContext* context);

  const std::string& name() const { return name_; }
  uint64_t graph_id() const { return graph_id_; }
  LiveContext& context() const { return context_; }
  // Those that the store had when Follow() was last called.
  uint64_t epoch() const { return epoch_; }
  uint64_t serial() const { return serial_; }
  void Follow(const GraphInfo& graph);
  std::shared_ptr<const live::IndexSettings> SettingsOf(const GraphInfo& graph);

  Health health() const;
  void Change(absl::FunctionRef<void(Health&)> change);
  // Has the index built anew, unless that has happened since it had been built `builds` times.
  void NoteDamage(uint64_t builds, const absl::Status& status);
  // Whether work for the graph as it was in `epoch` should end.
  bool IsObsolete(uint64_t epoch) const { return epoch != epoch_ || !health().closed.ok(); }

  // Asks for background work, and takes such a request.
  void RequestWork();
  bool wants_work() const { return wants_work_; }
  void BeginWork() { wants_work_ = false; }

  absl::StatusOr<Turn> TakeTurn(const Deadline& deadline);
  Turn TryTakeTurn();
  // Makes the new entity ids of a commit. The clock stands still during a turn, so that a draft
  // which takes the commit in makes the same ids.
  EntityMinter MinterFor(uint64_t epoch, uint64_t revision) const;

  // Each commit holds it shared. A draft holds it to catch up with them.
  absl::Mutex& gate() { return gate_; }
  // Is signalled when the feed may have grown.
  Wakeup& news() { return news_; }

 private:
  const std::string name_;
  const uint64_t graph_id_;
  LiveContext& context_;
  std::atomic<uint64_t> epoch_ = 0;
  std::atomic<uint64_t> serial_ = 0;
  std::atomic<bool> wants_work_ = false;
  std::atomic<int64_t> turn_micros_ = 0;  // When the turn was taken, or 0 if it is free.
  absl::Mutex gate_;
  Wakeup news_;
  Wakeup progress_;

  mutable absl::Mutex mutex_;
  Health health_ ABSL_GUARDED_BY(mutex_);
  uint64_t settings_epoch_ ABSL_GUARDED_BY(mutex_) = 0;
  std::shared_ptr<const live::IndexSettings> settings_ ABSL_GUARDED_BY(mutex_);
};

inline LiveId IdOf(const GraphInfo& graph) { return {graph.name, graph.live.epoch}; }
// UNAVAILABLE, for a call that came between two settings.
absl::Status SettingsChanged(const std::string& graph);

}  // namespace ccf

#endif  // CCF_SERVER_LIVE_LIVE_GRAPH_H_
