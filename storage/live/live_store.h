// What a live graph keeps beside its commits: its index, and its feed of changes.
//
// To the store an index is a sorted map. A small commit changes it in its own transaction. A large
// change works on a draft, which then replaces it in one step. A draft is built from nothing, or is
// a layer on the index as it was:
//
//     the index    base, layer 1, layer 2      small commits go on, into layer 2
//     the draft    base, layer 1, layer 3      the large change, and those commits again
//     published    base, layer 1, layer 3, layer 4
//
// The first two then stay as they are, until the feed has their difference. After that, the layers
// are merged.

#ifndef CCF_STORAGE_LIVE_LIVE_STORE_H_
#define CCF_STORAGE_LIVE_LIVE_STORE_H_

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "base/blocks/edge_block.h"
#include "base/key_value.h"
#include "storage/graphs/graph_store.h"

namespace ccf {

// A graph, for as long as it stays live with the same labels.
struct LiveId {
  std::string graph;
  uint64_t epoch = 0;  // As in LiveState.
};

// When a restored graph is next written to, its revision rises by this at least. So no revision
// from after the backup is used again.
inline constexpr uint64_t kLeastRestoreLeap = 1'000'000'000;

// The keys of an index that hold its entity ids. No page may have both those and others.
constexpr bool IsEntityKey(std::string_view key) { return key >= "i" && key < "l"; }

// An index as it was at one time, whose data stays while this does. Thread-safe.
class IndexView {
 public:
  virtual ~IndexView() = default;

  virtual const GraphInfo& graph() const = 0;
  // The revision that it is of, if it is whole. Only the index itself can tell whether it is.
  virtual uint64_t revision() const = 0;
  virtual const KeyValueReader& index() const = 0;
  // False once reads fail for the reason kViewClosed.
  virtual bool is_open() const = 0;
  // The same for all views of one build.
  virtual uint64_t build() const = 0;
  virtual absl::StatusOr<std::unique_ptr<Revision>> OpenRevision() const = 0;
};

// Starts as a view, and keeps the later commits readable too. Destroyed before it is published, it
// leaves nothing. For one thread at a time.
class IndexDraft : public IndexView {
 public:
  // An empty draft takes its entries in the order of their keys, and is readable afterwards. It may
  // then take those for which IsEntityKey() holds, in the same way.
  virtual absl::Status Append(std::string_view key, std::string_view value) = 0;
  virtual absl::Status EndAppending() = 0;

  virtual absl::Status Write(const KeyValueBuffer& changes) = 0;
  // What has been written, deletions included.
  virtual const KeyValueReader& own_layer() const = 0;
};

// A live graph's index, while nothing else can change it.
class IndexTransaction {
 public:
  virtual ~IndexTransaction() = default;

  // As it was before the commit, if there is one.
  virtual const GraphInfo& graph() const = 0;
  virtual const KeyValueReader& index() const = 0;
  // Whether further changes should wait for another transaction.
  virtual bool is_full() const = 0;

  // With `changes`, the index is of `revision`. `feed` is a part of a chunk, with what has
  // happened.
  virtual void Advance(uint64_t revision, KeyValueBuffer changes, std::string_view feed) = 0;
  // Makes `draft` the index, as of `revision`, with `last_changes` on top. If that is a later
  // revision, the feed lacks a FeedStep. ABORTED if the draft has lost data.
  virtual absl::Status Replace(const IndexDraft& draft, uint64_t revision,
                               const KeyValueBuffer& last_changes) = 0;
};

// What the feed lacks after a draft was published. For one thread at a time.
class FeedStep {
 public:
  virtual ~FeedStep() = default;

  // Their revisions cannot be opened.
  virtual const IndexView& before() const = 0;
  virtual const IndexView& after() const = 0;
  // Has at least the keys in which the two differ. Null if those may be any.
  virtual const KeyValueReader* changed_keys() const = 0;

  // Stages the step's chunks, and then stores them.
  virtual absl::Status Add(std::string_view chunk) = 0;
  virtual absl::Status Commit() = 0;
  // Lets the feed start after the step instead.
  virtual absl::Status Skip() = 0;
};

// Consecutive commits.
struct CommitRun {
  // By revision, each with its removals first. A commit without rows is left out.
  std::map<uint64_t, std::vector<EdgeBlock>> commits;
  uint64_t through = 0;  // The last revision that was read.
};

// A place in a feed.
struct FeedPosition {
  uint64_t revision = 0;  // All up to here has been read,
  uint64_t chunk = 0;     // and this many chunks of the next piece.
};

// The live graphs of a DataStore. Thread-safe. A LiveId that no longer holds is NOT_FOUND. The
// caller must see to it that a graph has one draft at a time, and none beside MergeLayers().
class LiveStore {
 public:
  static constexpr uint64_t kNewest = UINT64_MAX;

  explicit LiveStore(storage::Catalog* catalog) : catalog_(catalog) {}

  // Takes microseconds. Null if the graph is not live.
  absl::StatusOr<std::unique_ptr<IndexView>> View(std::string_view name) const;
  // Calls `change` in a transaction of its own.
  absl::Status Update(const LiveId& id, absl::FunctionRef<absl::Status(IndexTransaction&)> change);
  // Readies a graph of format 2 for its first index. Does nothing to others.
  absl::Status Upgrade(const LiveId& id) {
    return Update(id, [](IndexTransaction&) { return absl::OkStatus(); });
  }

  // A draft on top of the index.
  absl::StatusOr<std::unique_ptr<IndexDraft>> BeginDraft(const LiveId& id);
  // An empty draft, for the index's revision, for kNewest, or for an earlier one. NOT_FOUND if that
  // can no longer be read. It leaves `space_margin` bytes free above the floor.
  absl::StatusOr<std::unique_ptr<IndexDraft>> BeginEmptyDraft(const LiveId& id, uint64_t revision,
                                                              uint64_t space_margin);
  // Leaves the index with one layer, in short transactions. `cancelled` is polled.
  absl::Status MergeLayers(const LiveId& id, const std::function<bool()>& cancelled);

  // Reads as many of the commits above `after` and up to `through` as fit about `max_bytes` of
  // memory. That is none if the first alone is larger. They are kept while the index lacks them,
  // or a draft does, and else until the graph is compacted. With an epoch of 0, this also reads a
  // graph that is not live.
  absl::StatusOr<CommitRun> ReadCommits(const LiveId& id, uint64_t after, uint64_t through,
                                        uint64_t max_bytes) const;

  // Null if the feed lacks none.
  absl::StatusOr<std::unique_ptr<FeedStep>> OpenStep(const LiveId& id, uint64_t space_margin);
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
