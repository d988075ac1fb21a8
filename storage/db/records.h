// The values of the database. Their fields are part of the stored format: see
// docs/internals/storage.md.

#ifndef CCF_STORAGE_DB_RECORDS_H_
#define CCF_STORAGE_DB_RECORDS_H_

#include <array>
#include <cstdint>
#include <string>
#include <string_view>
#include <tuple>
#include <utility>
#include <vector>

#include "base/blocks/edge_block.h"
#include "storage/db/record_coding.h"
#include "storage/graphs/graph_store.h"

namespace ccf::storage {

// Amounts of graph data.
struct Tally {
  uint64_t ids = 0;    // As GraphShape::id_count.
  uint64_t edges = 0;  // Added.
  uint64_t removals = 0;
  uint64_t bytes = 0;

  void Add(const Tally& other);

  static auto Fields(auto& r) { return std::tie(r.ids, r.edges, r.removals, r.bytes); }
};

// Names a segment: see storage/db/segment.h.
struct SegmentRef {
  uint64_t id = 0;
  bool in_files = false;

  static auto Fields(auto& r) { return std::tie(r.id, r.in_files); }
};

// A Numbering: by a dictionary in two segments, or without them by `origin`.
struct NumberingRecord {
  uint32_t size = 0;
  int64_t origin = 0;
  SegmentRef ids;
  SegmentRef index;
  uint64_t id_bytes = 0;

  static auto Fields(auto& r) { return std::tie(r.size, r.origin, r.ids, r.index, r.id_bytes); }
};

// What a compaction made of the commits up to `revision`. All 0 in a graph that has had none.
struct Base {
  uint64_t revision = 0;
  uint64_t segment = 0;  // Of edge blocks, if format 1 made the base. Else it is a snapshot.
  Tally compacted;       // What the base holds.
  Tally replaced;        // What those commits held.
  NumberingRecord numbering;
  SegmentRef pairs;
  uint32_t pair_blocks = 0;

  bool is_snapshot() const { return pairs.id != 0; }
  // Whether a revision that can use either base should use this one.
  bool Supersedes(const Base& other) const {
    return std::pair(revision, is_snapshot()) > std::pair(other.revision, other.is_snapshot());
  }

  static constexpr int kFormat1Fields = 4;
  static auto Fields(auto& r) {
    return std::tie(r.revision, r.segment, r.compacted, r.replaced, r.numbering, r.pairs,
                    r.pair_blocks);
  }
};

// A sorted map in several segments: see storage/graphs/stored_table.h.
struct TableRecord {
  struct Run {
    bool operator==(const Run&) const = default;

    uint64_t segment;
    uint64_t bytes : 63;
    uint64_t in_files : 1;
  };

  std::vector<Run> runs;  // The oldest first.

  static auto Fields(auto& r) { return std::tie(r.runs); }
};

struct VerdictRecord {
  TableRecord table;
  ByVerdict<uint64_t> pairs;
  uint64_t longest_id = 0;  // In bytes. It may have been removed since.

  static auto Fields(auto& r) {
    return std::tie(r.table, r.pairs.apart, r.pairs.together, r.longest_id);
  }
};

// The apart pairs of format 2: a segment of edge blocks. All 0 if there are none.
struct ApartRecord {
  SegmentRef segment;
  uint64_t blocks = 0;
  uint64_t pairs = 0;
  int64_t min_id = 0;
  int64_t max_id = 0;

  static auto Fields(auto& r) { return std::tie(r.segment, r.blocks, r.pairs, r.min_id, r.max_id); }
};

// See storage/graphs/stored_groups.h.
struct GroupRecord {
  struct Load {
    bool operator==(const Load&) const = default;
    SegmentRef ref() const { return {segment, in_files != 0}; }

    uint64_t segment;
    uint64_t revision;
    uint64_t rows;
    uint64_t bytes : 63;
    uint64_t in_files : 1;
  };

  std::vector<Load> loads;  // The oldest first.
  std::string keys;         // The name of each kind, after its size.
  uint64_t max_group = 0;
  bool as_edges = false;  // Whether some of the graph's edges stand for groups.

  static auto Fields(auto& r) { return std::tie(r.loads, r.keys, r.max_group, r.as_edges); }
};

// A revision is a base, and the commits after it up to `number`.
struct RevisionRecord {
  uint64_t graph_id = 0;  // Unlike a name, never used again.
  uint64_t number = 0;
  GraphSchema schema;
  int64_t min_id = 0;
  int64_t max_id = 0;
  uint64_t last_removal = 0;  // The newest commit that removed anything.
  Tally written;              // By all commits from the first.
  Base base;
  ApartRecord apart;
  VerdictRecord verdicts;  // Counts only while `apart` has no pairs.
  GroupRecord groups;

  // What the base and the commits after it hold.
  Tally stored() const;
  GraphShape shape() const;
  // The size of what is not in a snapshot.
  uint64_t block_bytes() const {
    return stored().bytes - (base.is_snapshot() ? base.compacted.bytes : 0);
  }
  // Whether the commits since an `earlier` revision outlast compaction for the sake of its result,
  // so that the next job can start from there. Once false, it stays so.
  bool KeepsCommitsSince(const RevisionRecord& earlier) const {
    return written.bytes - earlier.written.bytes <= kMaxKeptCommitBytes;
  }

  static constexpr int kFormat1Fields = 9;
  static auto Fields(auto& r) {
    return std::tie(r.graph_id, r.number, r.schema.id_type, r.schema.weighted, r.min_id, r.max_id,
                    r.last_removal, r.written, r.base, r.schema.distances, r.apart, r.verdicts,
                    r.schema.times, r.groups);
  }
};

// A live graph's index: the segment that it was built as, under layers of later changes. Each layer
// is a range of Family::kIndex. Commits write to the last.
struct IndexRecord {
  SegmentRef base;  // Unset if the index began empty.
  std::vector<uint64_t> layers;
  SegmentRef entities = {};  // The rest of the base, if the clusters have entity ids.

  static auto Fields(auto& r) { return std::tie(r.base, r.layers, r.entities); }
};

// A step that the feed still lacks. It is the difference of two indexes, which nothing changes.
struct StepRecord {
  uint64_t after = 0;
  uint64_t through = 0;  // 0 if there is no such step.
  IndexRecord old_index;
  IndexRecord new_index;

  static auto Fields(auto& r) { return std::tie(r.after, r.through, r.old_index, r.new_index); }
};

struct ResultRecord {
  SegmentRef blocks;
  SegmentRef index;
  uint64_t label_blocks = 0;
  uint64_t component_blocks = 0;
  uint64_t components = 0;
  bool numbered = false;  // Else the blocks spell their ids out, as in format 1.
  NumberingRecord numbering;

  static constexpr int kFormat1Fields = 5;
  static auto Fields(auto& r) {
    return std::tie(r.blocks, r.index, r.label_blocks, r.component_blocks, r.components, r.numbered,
                    r.numbering);
  }
};

// The entity ids that pass to a graph's next result, whichever jobs are deleted. They are in one of
// four places, or in none.
struct EntityRecord {
  uint64_t version = 0;   // Random, and 0 if there are none.
  uint64_t revision = 0;  // That they are of.

  bool in_live_index = false;

  // In the result of this job.
  uint64_t job = 0;
  ResultRecord result = {};
  ResultRecord patch = {};
  TableRecord table = {};

  IndexRecord index = {};  // That the graph had while it was live.

  // In edge blocks that were imported.
  SegmentRef rows = {};
  uint64_t row_blocks = 0;
  uint64_t row_count = 0;

  static auto Fields(auto& r) {
    return std::tie(r.version, r.revision, r.in_live_index, r.job, r.result, r.patch, r.table,
                    r.index, r.rows, r.row_blocks, r.row_count);
  }
};

// Erasures whose ids one purge is to take off the disk. All 0 if there are none.
struct PurgeRecord {
  uint64_t revision = 0;  // Of the last of them.
  int64_t start_micros = 0;
  int64_t deadline_micros = 0;

  static auto Fields(auto& r) { return std::tie(r.revision, r.start_micros, r.deadline_micros); }
};

struct GraphRecord {
  std::string name;
  std::string request_id;  // Of its creation.
  RevisionRecord head;
  int64_t create_micros = 0;
  int64_t update_micros = 0;
  uint64_t latest_result_job = 0;
  // For each kind of block, the first revision of the group that may still grow, or 0.
  std::array<uint64_t, 4> open_groups = {};
  uint64_t open_rank_group = 0;
  std::string settings;  // The server's.
  LiveState live;
  ErasureState erasure;
  uint64_t directory = 0;  // The DataDirectory::identity() in which its revisions were counted.
  // Of a live graph.
  IndexRecord index;
  StepRecord step;
  Base lagging_base;  // While the index lags, the base from which its revision can be read.
  // Earlier revisions had other settings or verdicts, or ids that have been erased.
  uint64_t history_start = 0;

  EntityRecord entities;
  bool wants_live_entities = false;  // Whether the settings have the index keep them.
  // See storage/graphs/purges.h.
  PurgeRecord next_purge;
  PurgeRecord later_purge;
  int64_t erasure_deadline_micros = 0;  // Of the pending erasure, if it has one.
  // The commits up to this revision had been made by this time.
  uint64_t receipt_mark = 0;
  int64_t receipt_mark_micros = 0;

  uint64_t id() const { return head.graph_id; }
  bool is_live() const { return live.epoch != 0; }
  bool index_lags() const { return is_live() && live.index_revision < head.number; }
  // The revision that a live graph's index is of.
  RevisionRecord IndexedRevision() const;
  uint64_t feed_end() const { return step.through != 0 ? step.after : live.index_revision; }
  // Whether the next commit may be a snapshot. A live graph reads each commit back.
  bool takes_snapshot_commit() const { return head.number == 0 && !is_live(); }
  uint64_t& open_group(BlockKind kind) {
    return kind == BlockKind::kRankNodes ? open_rank_group
                                         : open_groups[static_cast<size_t>(kind) - 1];
  }
  void EndGroups() {
    open_groups = {};
    open_rank_group = 0;
  }

  static constexpr int kFormat1Fields = 7;
  static auto Fields(auto& r) {
    return std::tie(r.name, r.request_id, r.head, r.create_micros, r.update_micros,
                    r.latest_result_job, r.open_groups, r.open_rank_group, r.settings, r.live.epoch,
                    r.live.feed_start, r.live.index_revision, r.erasure.revision, r.erasure.pending,
                    r.directory, r.live.serial, r.index, r.step, r.lagging_base, r.history_start,
                    r.entities, r.wants_live_entities, r.next_purge, r.later_purge,
                    r.erasure_deadline_micros, r.receipt_mark, r.receipt_mark_micros);
  }
};

// A piece of a live graph's feed, about the revisions above `after` up to `through`.
struct FeedRecord {
  uint64_t after = 0;
  uint64_t through = 0;
  int64_t micros = 0;
  std::string chunk;  // The only one, unless there is a segment of them.
  SegmentRef segment;
  uint64_t chunk_count = 0;

  static auto Fields(auto& r) {
    return std::tie(r.after, r.through, r.micros, r.chunk, r.segment, r.chunk_count);
  }
};

// An entry in the index of a graph's commits: either one commit that has a segment, or a group. A
// group is the blocks of one kind from consecutive small commits, which are read as one block.
struct ExtentRecord {
  uint64_t first_revision = 0;
  uint64_t last_revision = 0;
  uint64_t segment = 0;  // 0 for a group, which the other fields describe.
  BlockKind kind = BlockKind::kAddEdges;
  uint64_t rows = 0;
  uint64_t bytes = 0;
  bool wide = false;  // Whether any of its int ids takes eight bytes.

  static auto Fields(auto& r) {
    return std::tie(r.first_revision, r.last_revision, r.segment, r.kind, r.rows, r.bytes, r.wide);
  }
};

struct SegmentRecord {
  SegmentRef ref;
  uint64_t bytes = 0;
  uint64_t commit = 0;           // The revision whose commit it is, or 0.
  std::vector<BlockKind> kinds;  // Of each block, if it holds edge blocks.
  uint64_t feed_revision = 0;    // Where it ends, if it is a piece of the feed.
  bool is_layer = false;         // Whether it is no segment, but a layer of an index.

  static constexpr int kFormat1Fields = 4;
  static auto Fields(auto& r) {
    return std::tie(r.ref, r.bytes, r.commit, r.kinds, r.feed_revision, r.is_layer);
  }
};

struct ReceiptRecord {
  CommitInfo commit;
  bool removes = false;
  uint32_t digest = 0;  // Of the rows, or 0 if none was taken.

  static constexpr int kFormat1Fields = 4;
  static auto Fields(auto& r) {
    return std::tie(r.commit.revision, r.commit.edge_count, r.commit.node_count, r.removes,
                    r.digest);
  }
};

// Marks a graph, deleted or not, that may have garbage.
struct GarbageMark {
  uint64_t graph_id = 0;
  std::string name;

  static auto Fields(auto& r) { return std::tie(r.graph_id, r.name); }
};

enum class JobStage : uint8_t { kUnfinished = 1, kWithResult = 2, kWithoutResult = 3 };

struct JobRecord {
  uint64_t id = 0;
  uint64_t graph_id = 0;
  std::string graph;
  uint64_t revision = 0;
  JobStage stage = JobStage::kUnfinished;
  std::string body;

  static auto Fields(auto& r) {
    return std::tie(r.id, r.graph_id, r.graph, r.revision, r.stage, r.body);
  }
};

// What a job keeps. Apart from its JobRecord, so that a graph's can be scanned without the bodies.
struct JobDataRecord {
  uint64_t id = 0;
  JobStage stage = JobStage::kUnfinished;
  std::string request_id;
  RevisionRecord revision;
  ResultRecord result;        // Other jobs may name the same segments.
  ResultRecord patch;         // Over `result`, if it has any segments.
  TableRecord entities = {};  // No runs if the result has no entity ids.

  static constexpr int kFormat1Fields = 5;
  static auto Fields(auto& r) {
    return std::tie(r.id, r.stage, r.request_id, r.revision, r.result, r.patch, r.entities);
  }
};

}  // namespace ccf::storage

#endif  // CCF_STORAGE_DB_RECORDS_H_
