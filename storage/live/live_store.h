// What a live graph needs of the store: its commits one by one, and its feed of changes.

#ifndef CCF_STORAGE_LIVE_LIVE_STORE_H_
#define CCF_STORAGE_LIVE_LIVE_STORE_H_

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "base/blocks/edge_block.h"

namespace ccf {

namespace storage {
class Catalog;
}

// A graph, for as long as it stays live with the same labels.
struct LiveId {
  std::string graph;
  uint64_t epoch = 0;  // As in LiveState.
};

// Consecutive commits.
struct CommitRun {
  // By revision. A commit without rows is left out.
  std::map<uint64_t, std::vector<EdgeBlock>> commits;
  uint64_t through = 0;  // The last revision that was read.
};

// Stages a piece of a feed: chunks of the caller's about some consecutive revisions. Destroyed
// before Commit(), it leaves nothing. For one thread at a time, and of no use after an error.
class FeedWriter {
 public:
  virtual ~FeedWriter() = default;

  virtual absl::Status Add(std::string_view chunk) = 0;
  // Extends the feed with the revisions above `after` up to `through`. Unless `job` is 0, the same
  // write makes that job's result the graph's latest. The first such job only starts the feed.
  virtual absl::Status Commit(uint64_t after, uint64_t through, uint64_t job) = 0;
};

// A place in a feed.
struct FeedPosition {
  uint64_t revision = 0;  // All up to here has been read,
  uint64_t chunk = 0;     // and this many chunks of the next piece.
};

// The live graphs of a DataStore. Thread-safe. A LiveId that no longer holds is NOT_FOUND.
//
// The commits since a live graph's latest result are kept, whatever compacts it.
class LiveStore {
 public:
  explicit LiveStore(storage::Catalog* catalog) : catalog_(catalog) {}

  // Reads as many of the commits above `after` and up to `through` as fit about `max_bytes` of
  // memory. That is none if the first alone is larger.
  absl::StatusOr<CommitRun> ReadCommits(const LiveId& id, uint64_t after, uint64_t through,
                                        uint64_t max_bytes) const;

  std::unique_ptr<FeedWriter> BeginFeed(const LiveId& id);
  // Reads the next chunk, and moves `position` past it. It may begin with revisions that have been
  // read. Returns nothing at the end of the feed, which `position` then names. OUT_OF_RANGE if the
  // feed starts after `position`.
  absl::StatusOr<std::optional<std::string>> ReadFeed(const LiveId& id,
                                                      FeedPosition* position) const;
  // Drops the pieces that were written before `time`, and those about any revision up to
  // `revision`.
  absl::Status TrimFeed(const LiveId& id, absl::Time time, uint64_t revision);

 private:
  storage::Catalog* const catalog_;
};

}  // namespace ccf

#endif  // CCF_STORAGE_LIVE_LIVE_STORE_H_
