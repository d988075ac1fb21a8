#include "storage/gc/garbage.h"

#include <algorithm>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "storage/db/keys.h"

namespace ccf::storage {
namespace {

// Bounds the memory of one batch. What is left over goes into the next.
constexpr size_t kMaxChanges = 4096;

// The union of some claims on one graph.
class ClaimSet {
 public:
  void Add(const Claim& claim) {
    uint64_t& through = through_by_start_[claim.after];
    through = std::max(through, claim.through);
    segments_.insert(claim.segments.begin(), claim.segments.end());
  }

  void AddFeedAfter(uint64_t revision) { feed_start_ = revision; }

  bool Holds(const ExtentRecord& extent) const {
    return HoldsAnyCommit(extent.first_revision, extent.last_revision);
  }
  bool Holds(const SegmentRecord& segment) const {
    return segments_.contains(segment.ref.id) || segment.feed_revision > feed_start_ ||
           HoldsAnyCommit(segment.commit, segment.commit);
  }

 private:
  bool HoldsAnyCommit(uint64_t first, uint64_t last) const {
    return std::any_of(through_by_start_.begin(), through_by_start_.end(), [&](const auto& claim) {
      return std::max(first, claim.first + 1) <= std::min(last, claim.second);
    });
  }

  std::map<uint64_t, uint64_t> through_by_start_;
  std::set<uint64_t> segments_;
  uint64_t feed_start_ = UINT64_MAX;
};

// One transaction's worth of collecting.
class CollectionStep {
 public:
  CollectionStep(Catalog& catalog, uint64_t graph_id) : catalog_(catalog), graph_id_(graph_id) {}

  absl::Status Prepare(Batch& batch) {
    const std::string mark_key = keys::Join(keys::kGarbageMark, graph_id_);
    CCF_ASSIGN_OR_RETURN(const auto mark, catalog_.Find<GarbageMark>(mark_key));
    if (!mark.has_value()) return absl::OkStatus();
    CCF_RETURN_IF_ERROR(GatherClaims(mark->name));
    CCF_RETURN_IF_ERROR(DeleteExtents(batch));
    CCF_RETURN_IF_ERROR(DeleteSegments(batch));
    if (!cut_short_ && !held_by_readers_) batch.Delete(mark_key);
    return absl::OkStatus();
  }

  // To drop once the batch is written.
  const std::vector<KeyRange>& files() const { return files_; }
  const std::vector<KeyRange>& layers() const { return layers_; }
  bool cut_short() const { return cut_short_; }
  bool held_by_readers() const { return held_by_readers_; }

 private:
  absl::Status GatherClaims(const std::string& name) {
    for (const Claim& claim : catalog_.pins().List(graph_id_)) readers_.Add(claim);
    CCF_ASSIGN_OR_RETURN(const auto graph, catalog_.FindGraph(name));
    if (!graph.has_value() || graph->id() != graph_id_) return absl::OkStatus();
    const RevisionRecord& head = graph->head;
    records_.Add(Claim::On(head).Add(graph->entities));
    last_compacted_ = head.base.revision;
    if (graph->is_live()) {
      Claim claim = Claim::On(graph->live.serial != 0 ? graph->IndexedRevision() : head);
      claim.through = head.number;
      records_.Add(claim.Add(graph->index).Add(graph->step.old_index).Add(graph->step.new_index));
      records_.AddFeedAfter(graph->live.feed_start);
    }
    const auto add_claims = [&](const JobDataRecord& job) {
      if (job.stage == JobStage::kWithoutResult) return;
      Claim claim = Claim::On(job.revision);
      // A live graph of format 2 is its latest result and the commits since, until it is upgraded.
      if (head.KeepsCommitsSince(job.revision) ||
          (graph->is_live() && job.id == graph->latest_result_job))
        claim.through = head.number;
      records_.Add(claim);
      records_.Add(Claim::OnResult(job));
    };
    return catalog_.ForEach<JobDataRecord>(keys::Under(keys::kJobData, graph_id_), add_claims);
  }

  template <typename Record>
  bool ShouldDelete(const Record& record, const Batch& batch) {
    if (records_.Holds(record)) return false;
    if (readers_.Holds(record)) {
      held_by_readers_ = true;
      return false;
    }
    cut_short_ = batch.size() >= kMaxChanges;
    return !cut_short_;
  }

  absl::Status DeleteExtents(Batch& batch) {
    // Neighbouring groups of a kind go as one range, since each range slows RocksDB down.
    std::map<BlockKind, KeyRange> dead_groups;
    const auto visit = [&](const ExtentRecord& extent) {
      const bool dead = ShouldDelete(extent, batch);
      if (dead) batch.Delete(ExtentKey(graph_id_, extent));
      if (extent.segment != 0) return;
      if (dead) {
        const KeyRange group = GroupKeys(graph_id_, extent);
        dead_groups.try_emplace(extent.kind, group).first->second.end = group.end;
        batch.CountGarbage(extent.bytes);
      } else if (const auto ended = dead_groups.extract(extent.kind)) {
        batch.Discard(ended.mapped());
      }
    };
    KeyRange extents = keys::Under(keys::kExtent, graph_id_);
    if (last_compacted_) extents.end = keys::Join(keys::kExtent, graph_id_, *last_compacted_ + 1);
    CCF_RETURN_IF_ERROR(catalog_.ForEach<ExtentRecord>(extents, visit));
    for (const auto& [kind, range] : dead_groups) batch.Discard(range);
    return absl::OkStatus();
  }

  absl::Status DeleteSegments(Batch& batch) {
    return catalog_.ForEach<SegmentRecord>(
        keys::Under(keys::kSegment, graph_id_), [&](const SegmentRecord& segment) {
          if (!ShouldDelete(segment, batch)) return;
          batch.Delete(keys::Join(keys::kSegment, graph_id_, segment.ref.id));
          const KeyRange data = keys::Under(keys::kSegmentData, segment.ref.id);
          if (segment.is_layer) {
            batch.DiscardInIndex(layers_.emplace_back(keys::OfLayer(graph_id_, segment.ref.id)));
          } else if (segment.ref.in_files) {
            files_.push_back(data);
          } else {
            batch.Discard(data);
            batch.CountGarbage(segment.bytes);
          }
        });
  }

  Catalog& catalog_;
  const uint64_t graph_id_;
  ClaimSet records_;
  ClaimSet readers_;
  std::optional<uint64_t> last_compacted_;  // If the graph exists. It holds all later commits.
  std::vector<KeyRange> files_;
  std::vector<KeyRange> layers_;
  bool held_by_readers_ = false;
  bool cut_short_ = false;
};

}  // namespace

absl::Status CollectGraph(Catalog& catalog, uint64_t graph_id, bool* held_by_readers) {
  Database& database = catalog.database();
  while (true) {
    CollectionStep step(catalog, graph_id);
    CCF_RETURN_IF_ERROR(database.Transact([&](Batch& batch) { return step.Prepare(batch); }));
    CCF_RETURN_IF_ERROR(database.DropFiles(step.files()));
    for (const KeyRange& layer : step.layers()) CCF_RETURN_IF_ERROR(database.FreeIndexRange(layer));
    if (held_by_readers != nullptr) *held_by_readers = step.held_by_readers();
    if (!step.cut_short()) return absl::OkStatus();
  }
}

absl::Status CollectStrayFiles(Catalog& catalog) {
  Database& database = catalog.database();
  std::set<std::string> strays;  // The prefix of each one's keys.
  // A file comes in the same transaction as its record, so within one, none is on its way.
  CCF_RETURN_IF_ERROR(database.Transact([&](Batch&) {
    CCF_ASSIGN_OR_RETURN(const std::vector<std::string> first_keys, database.ListFiles());
    for (const std::string& key : first_keys) strays.insert(key.substr(0, 1 + sizeof(uint64_t)));
    return catalog.ForEach<SegmentRecord>(
        keys::Under(keys::kSegment), [&](const SegmentRecord& segment) {
          strays.erase(keys::Join(keys::kSegmentData, segment.ref.id));
        });
  }));
  std::vector<KeyRange> ranges;
  ranges.reserve(strays.size());
  for (const std::string& prefix : strays) ranges.push_back(keys::Under(prefix));
  return database.DropFiles(ranges);
}

}  // namespace ccf::storage
