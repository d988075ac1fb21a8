// The results that live graphs answer from, and the job ids that stand for them.
//
// A client may come back to an answer's revision by the answer's job id, as when it resumes an
// export. No job has run. The id holds the graph's serial and the revision: job-3000000000042 is
// revision 42 of the third graph that became live.

#ifndef CCF_SERVER_LIVE_LIVE_RESULTS_H_
#define CCF_SERVER_LIVE_LIVE_RESULTS_H_

#include <cstdint>
#include <map>
#include <memory>
#include <optional>

#include "absl/synchronization/mutex.h"
#include "absl/time/time.h"
#include "engine/live/index_result.h"
#include "server/live/live_graph.h"

namespace ccf {

uint64_t LiveJobId(uint64_t serial, uint64_t revision);
bool IsLiveJobId(uint64_t job);
// Whether the id is one of the graph with this serial.
bool HasSerial(uint64_t job, uint64_t serial);
// The latest revision up to `head` that the id can stand for, if there is one.
std::optional<uint64_t> RevisionOfJob(uint64_t job, uint64_t head);

// One revision of a live graph. Thread-safe.
struct LiveResult {
  // The index must be whole. `health` is the graph's from before the view was taken.
  LiveResult(std::shared_ptr<LiveGraph> of, const LiveGraph::Health& health,
             std::unique_ptr<const IndexView> index, const live::IndexState& index_state);

  const std::shared_ptr<LiveGraph> graph;
  const uint64_t builds;  // For LiveGraph::NoteDamage().
  const std::unique_ptr<const IndexView> view;
  const live::IndexState state;
  const std::shared_ptr<const live::IndexSettings> settings;
  const live::IndexResult reader;
};

// The results that were used in the last minute, within limits. Thread-safe.
class KeptResults {
 public:
  // Null if it is not kept. Counts as a use.
  std::shared_ptr<const LiveResult> Find(uint64_t job);
  // Returns the one that is kept for its job, which may be an earlier one.
  std::shared_ptr<const LiveResult> Keep(std::shared_ptr<const LiveResult> result);

  void DropUnused();
  void Drop(const LiveGraph& graph);

 private:
  struct Entry {
    std::shared_ptr<const LiveResult> result;
    absl::Time last_use;
  };

  void DropIf(absl::FunctionRef<bool(const Entry&)> drops);

  absl::Mutex mutex_;
  std::map<uint64_t, Entry> entries_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace ccf

#endif  // CCF_SERVER_LIVE_LIVE_RESULTS_H_
