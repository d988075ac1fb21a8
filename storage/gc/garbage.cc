#include "storage/gc/garbage.h"

#include <algorithm>
#include <map>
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
  bool cut_short() const { return cut_short_; }
  bool held_by_readers() const { return held_by_readers_; }

 private:
  absl::Status GatherClaims(const std::string& name) {
    for (const Claim& claim : catalog_.pins().List(graph_id_)) readers_.Add(claim);
    CCF_ASSIGN_OR_RETURN(const auto graph, catalog_.FindGraph(name));
    if (!graph.has_value() || graph->id() != graph_id_) return absl::OkStatus();
    const RevisionRecord& head = graph->head;
    records_.Add(Claim::On(head));
    const bool live = graph->live.epoch != 0;
    if (live) records_.AddFeedAfter(graph->live.feed_start);
    const auto add_claims = [&](const JobDataRecord& job) {
      if (job.stage == JobStage::kWithoutResult) return;
      Claim claim = Claim::On(job.revision);
      // A live graph is its latest result, or one that is on its way, and the commits since.
      if (head.KeepsCommitsSince(job.revision) || (live && job.id >= graph->latest_result_job))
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
    CCF_RETURN_IF_ERROR(
        catalog_.ForEach<ExtentRecord>(keys::Under(keys::kExtent, graph_id_), visit));
    for (const auto& [kind, range] : dead_groups) batch.Discard(range);
    return absl::OkStatus();
  }

  absl::Status DeleteSegments(Batch& batch) {
    return catalog_.ForEach<SegmentRecord>(
        keys::Under(keys::kSegment, graph_id_), [&](const SegmentRecord& segment) {
          if (!ShouldDelete(segment, batch)) return;
          batch.Delete(keys::Join(keys::kSegment, graph_id_, segment.ref.id));
          const KeyRange data = keys::Under(keys::kSegmentData, segment.ref.id);
          if (segment.ref.in_files) {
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
  std::vector<KeyRange> files_;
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
