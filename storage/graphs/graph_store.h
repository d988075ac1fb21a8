// Graphs, their commits and their revisions.

#ifndef CCF_STORAGE_GRAPHS_GRAPH_STORE_H_
#define CCF_STORAGE_GRAPHS_GRAPH_STORE_H_

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "base/blocks/edge_block.h"
#include "base/blocks/groups.h"
#include "base/blocks/snapshot.h"
#include "base/blocks/verdicts.h"

namespace ccf {

namespace storage {
class Catalog;
class CommitQueue;
class StagedGroups;
}  // namespace storage

struct GraphSchema {
  IdType id_type = IdType::kInt;
  bool weighted = false;
  bool distances = false;  // These two as in GraphShape.
  bool times = false;

  bool operator==(const GraphSchema&) const = default;
};

// All 0 unless the graph is live.
struct LiveState {
  // Random. A graph gets another whenever it becomes live, or its labels change.
  uint64_t epoch = 0;
  // Counts the epochs of all the store's graphs. 0 until one from an earlier format is upgraded.
  uint64_t serial = 0;
  uint64_t feed_start = 0;  // The feed tells of the revisions above this.
  // The revision of the index, or the one that it is to be built for.
  uint64_t index_revision = 0;
};

struct ErasureState {
  uint64_t revision = 0;  // Of the latest erasure whose purge has begun.
  bool pending = false;   // Whether its ids may still be on disk.
};

// When the ids of erasures with a deadline leave the disk.
struct PurgeSchedule {
  uint64_t last_erasure = 0;  // Its revision, with a deadline or not.
  absl::Time next_start = absl::InfiniteFuture();
  absl::Time deadline = absl::InfiniteFuture();  // The earliest that has yet to be met.
};

// As the API's GroupOptions.
struct GroupSettings {
  std::vector<std::string> keys = {};
  uint64_t max_group = 0;
};

struct GroupInfo {
  bool kept = false;      // Whether the graph has had memberships.
  bool as_edges = false;  // Whether some of its edges stand for groups.
  uint64_t memberships = 0;
  GroupSettings settings = {};
};

struct GraphInfo {
  std::string name;
  GraphShape shape;  // Holds the id type, and whether the graph is weighted.
  uint64_t revision = 0;
  uint64_t edge_count = 0;  // Repeats included, and removed edges until a compaction.
  uint64_t size_bytes = 0;  // Of the packed blocks.
  absl::Time create_time;
  absl::Time update_time;
  // The highest id of a job whose result fits the settings, or 0. In a live graph it is 0.
  uint64_t latest_result_job = 0;
  ByVerdict<uint64_t> verdicts = {};
  GroupInfo groups = {};

  // Whether it has been compacted, and what has come since.
  bool has_snapshot = false;
  uint64_t uncompacted_commits = 0;
  uint64_t uncompacted_bytes = 0;
  uint64_t uncompacted_removals = 0;  // Rows of edges and nodes.

  std::string settings;  // The caller's. Empty if there are none.
  LiveState live;
  ErasureState erasure;
  PurgeSchedule purges = {};
  // The revision that its SavedEntities are of, unless it has none or they are in its index.
  std::optional<uint64_t> entity_revision = std::nullopt;
  uint64_t id = 0;  // Random. Unlike a name, it is never used again.
  // The feed has reached this revision. That is the index's, unless it lacks a FeedStep.
  uint64_t feed_end = 0;
  size_t index_layers = 0;

  bool is_live() const { return live.epoch != 0; }
};

class IndexTransaction;

// Is called within the transaction of a commit to a live graph, to bring its index to `revision`.
// `blocks` are the commit's, if it is small. An error refuses the commit. After ABORTED it may be
// tried again. If it does nothing, the index lags.
using IndexUpdater = std::function<absl::Status(IndexTransaction& index, uint64_t revision,
                                                std::optional<std::span<const EdgeBlock>> blocks)>;

// Stages the memberships of one commit, beside its CommitWriter. For one thread at a time.
class GroupWriter {
 public:
  virtual ~GroupWriter() = default;

  // Takes a block with the graph's id type, and sorts it.
  virtual absl::Status Add(MemberBlock& block) = 0;
  // As CommitWriter's.
  virtual absl::Status Flush() = 0;
  // Call it once, before the commit.
  virtual absl::Status Finish() = 0;

  virtual const storage::StagedGroups& staged() const = 0;
};

struct CommitSpec {
  std::string graph;
  // If not empty, the graph applies it once.
  std::string request_id = {};
  // If set, the commit creates a missing graph, and an existing one must match.
  std::optional<GraphSchema> create_if_missing = std::nullopt;
  // What the request is for. Using its id again for the other purpose is INVALID_ARGUMENT.
  bool removes = false;
  // For a removal: begins an erasure, which is pending until DataStore::FinishErasure().
  bool erases = false;
  // If positive, the erasure is not pending until GraphStore::BeginDuePurge() makes it so.
  absl::Duration erase_within = absl::ZeroDuration();
  // Says that all the rows are at hand, so that nothing is gained by knowing a repeat early.
  bool is_short = false;
  // If not empty, a graph that the commit creates is live with these settings.
  std::string live_settings = {};
  IndexUpdater update_index = nullptr;
  // If set, it sees the graph just before the commit, while nothing can change it. An error refuses
  // the commit.
  std::function<absl::Status(const GraphInfo&)> check = nullptr;
  // If set, the commit has its memberships too. It must outlive the commit's writer.
  const GroupWriter* groups = nullptr;
  // If set, what GroupInfo::as_edges is from then on.
  std::optional<bool> groups_as_edges = std::nullopt;
};

struct CommitInfo {
  uint64_t revision = 0;
  uint64_t edge_count = 0;
  uint64_t node_count = 0;
  bool replayed = false;     // The request id was applied before, by the commit described here.
  bool rows_differ = false;  // That commit had other rows.
};

struct VerdictChange {
  uint64_t revision = 0;  // The graph's, afterwards.
  uint64_t changed = 0;   // The pairs that were added or removed.
  uint64_t total = 0;
};

class FirstCommitWriter;

// Stages one commit. Destroyed before Commit(), it leaves nothing. Any number may be open on one
// graph. For one thread at a time, and of no use after an error.
class CommitWriter {
 public:
  virtual ~CommitWriter() = default;

  virtual GraphSchema schema() const = 0;
  // Takes a block of any size and kind. All of a commit's removals apply before its additions.
  // INVALID_ARGUMENT if it does not fit the schema. If the request id is known to be applied, the
  // block is dropped. In a graph with times, a weight of NaN stands for the time of the write.
  virtual absl::Status Add(const EdgeBlock& block) = 0;
  // The same, but it may keep the block's contents, and leave any in their place.
  virtual absl::Status Take(EdgeBlock& block) { return Add(block); }
  // Moves what is buffered to disk, after which the writer holds only about 100 KiB of memory.
  // For a pause: it costs no sync, but leaves a block partly filled.
  virtual absl::Status Flush() = 0;
  // NOT_FOUND if the graph was deleted meanwhile.
  virtual absl::StatusOr<CommitInfo> Commit() = 0;
  // The commit's blocks, ranks included, once its IndexUpdater has refused it. They last as long as
  // the writer. The next Commit() has a transaction to itself.
  virtual absl::StatusOr<const EdgeSource*> ReadBack() = 0;

  // Takes out the blocks that the caller has added, so that others can be stored in their place.
  // The commit's counts, and what a repeat is compared with, remain theirs. They last as long as
  // the writer. A further call drops those others, also after a refused Commit(). Null for a
  // repeat.
  virtual absl::StatusOr<const EdgeSource*> TakeBack() = 0;

  // Another writer for the same commit, to try in place of this one. Null if the graph has had a
  // commit, is live, or has times.
  virtual std::unique_ptr<FirstCommitWriter> AsFirstCommit() const = 0;
};

// After a result, up to so many bytes of commits are kept as they came, so that the next job can
// start from it.
inline constexpr uint64_t kMaxKeptCommitBytes = uint64_t{4} << 20;

// Stages a graph's first commit as a snapshot, which spares the store its blocks. The commit only
// adds, and more than kMaxKeptCommitBytes. Otherwise it is like a CommitWriter.
class FirstCommitWriter : public SnapshotSink {
 public:
  // Takes each of the commit's blocks, to check and count its rows. The snapshot must hold them.
  // Thread-safe.
  virtual absl::Status Count(const EdgeBlock& block) = 0;
  // Whether the graph could still take the commit in this form.
  virtual bool IsFirst() const = 0;
  // Returns nothing, and changes nothing, if it no longer can.
  virtual absl::StatusOr<std::optional<CommitInfo>> Commit() = 0;
};

// One revision of a graph, whose data stays while this does, through commits, compactions and the
// graph's deletion. Between two removals, additions may come in any order, and likewise removals
// between two additions. Thread-safe.
class Revision : public EdgeSource {
 public:
  virtual uint64_t number() const = 0;
  // The size of its blocks, which leaves out the snapshot.
  virtual uint64_t block_bytes() const = 0;

  // Each pair is one edge, with its smaller id as its source. They are in ascending order.
  virtual VerdictPairs verdicts() const = 0;
  virtual absl::StatusOr<bool> AreTogether(const NodeId& a, const NodeId& b) const = 0;
};

// Replaces a graph's history up to one revision with a snapshot of it. Commits and
// pinned revisions are not disturbed. Destroyed before Commit(), it changes nothing. For one thread
// at a time, and of no use after an error.
class CompactionWriter : public SnapshotSink {
 public:
  // What to compact: the graph's revision when the compaction began.
  virtual const Revision& revision() const = 0;

  // Does nothing if another compaction got as far. NOT_FOUND if the graph was deleted meanwhile.
  virtual absl::Status Commit() = 0;
};

// The graphs of a DataStore. Thread-safe. An unknown name is NOT_FOUND. The form of names and
// request ids is for the caller to check.
class GraphStore {
 public:
  explicit GraphStore(storage::Catalog* catalog);
  ~GraphStore();

  // ALREADY_EXISTS unless the graph was created with the same non-empty `request_id`.
  // RESOURCE_EXHAUSTED at StoreOptions::max_graphs.
  absl::StatusOr<GraphInfo> Create(std::string_view name, GraphSchema schema,
                                   std::string_view request_id = {});
  absl::StatusOr<GraphInfo> Get(std::string_view name) const;
  // Up to `limit` graphs whose names follow `after`, in name order.
  absl::StatusOr<std::vector<GraphInfo>> List(std::string_view after, size_t limit) const;
  // `visit` must not call the store.
  absl::Status ForEach(absl::FunctionRef<void(const GraphInfo&)> visit) const;
  absl::StatusOr<uint64_t> Count() const;
  // Deletes the graph with its jobs and results. FAILED_PRECONDITION if a job has not finished.
  absl::Status Delete(std::string_view name);

  // Replaces the settings. `decide` gets the graph as it is, while nothing can change it. A live
  // graph with new labels starts without an index, unless `update_index` gives it one.
  struct Configuration {
    std::string settings;
    bool live = false;
    bool same_labels = false;  // As under the settings before.
    bool entities = false;     // Whether the labels are entity ids.
  };
  absl::StatusOr<GraphInfo> Configure(
      std::string_view name,
      absl::FunctionRef<absl::StatusOr<Configuration>(const GraphInfo&)> decide,
      const IndexUpdater& update_index = nullptr);

  // FAILED_PRECONDITION if the graph does not match `create_if_missing`.
  absl::StatusOr<std::unique_ptr<CommitWriter>> BeginCommit(const CommitSpec& spec);
  std::unique_ptr<GroupWriter> BeginGroups(GroupSettings settings);
  absl::StatusOr<std::unique_ptr<CompactionWriter>> BeginCompaction(std::string_view name);
  // Gives a block of pairs the verdict, or takes it from them, as the block's kind says. It is one
  // commit if it changes anything. FAILED_PRECONDITION if the verdicts would contradict each other.
  absl::StatusOr<VerdictChange> ChangeVerdicts(std::string_view name, Verdict verdict,
                                               const EdgeBlock& pairs,
                                               const IndexUpdater& update_index = nullptr);

  // Makes the erasures pending whose purge is to start by now.
  absl::Status BeginDuePurge(std::string_view name);

  // Call it often. It then forgets each request id between one and two `retention`s after its
  // commit.
  absl::Status ForgetRequests(std::string_view name, absl::Duration retention);

  // The current revision.
  absl::StatusOr<std::unique_ptr<Revision>> Pin(std::string_view name) const;

 private:
  storage::Catalog* const catalog_;
  const std::unique_ptr<storage::CommitQueue> commits_;
};

}  // namespace ccf

#endif  // CCF_STORAGE_GRAPHS_GRAPH_STORE_H_
