// LiveStore::ReadCommits.

#include <algorithm>

#include "storage/db/keys.h"
#include "storage/db/segment.h"
#include "storage/live/live_record.h"

namespace ccf::storage {
namespace {

// Each kind of block has a range of keys to itself, so commits are gathered in several scans. The
// newest are dropped again whenever there are too many.
class CommitReader {
 public:
  CommitReader(const Catalog& catalog, uint64_t graph_id, uint64_t after, uint64_t through,
               uint64_t max_bytes)
      : catalog_(catalog),
        graph_id_(graph_id),
        after_(after),
        max_bytes_(max_bytes),
        run_{.through = through} {}

  absl::StatusOr<CommitRun> Read() {
    for (const BlockKind kind :
         {BlockKind::kAddEdges, BlockKind::kAddNodes, BlockKind::kRemoveEdges,
          BlockKind::kRemoveNodes, BlockKind::kRankNodes}) {
      const ExtentRecord all{
          .first_revision = after_ + 1, .last_revision = run_.through, .kind = kind};
      CCF_RETURN_IF_ERROR(
          UnlessStopped(catalog_.database().Scan(GroupKeys(graph_id_, all), {.cache = false},
                                                 [&](std::string_view key, std::string_view block) {
                                                   return Add(keys::LastNumber(key), block);
                                                 })));
    }
    CCF_RETURN_IF_ERROR(UnlessStopped(ReadSegments()));
    for (auto& [revision, blocks] : run_.commits)
      std::ranges::stable_partition(blocks, IsRemoval, &EdgeBlock::kind);
    return std::move(run_);
  }

 private:
  static uint64_t MemoryOf(const EdgeBlock& block) { return 2 * sizeof(EdgeBlock) + block.bytes(); }

  absl::Status ReadSegments() {
    std::vector<uint64_t> segments;
    CCF_RETURN_IF_ERROR(
        catalog_.ForEach<ExtentRecord>({keys::Join(keys::kExtent, graph_id_, after_ + 1),
                                        keys::Join(keys::kExtent, graph_id_, run_.through + 1)},
                                       [&](const ExtentRecord& extent) {
                                         if (extent.segment != 0)
                                           segments.push_back(extent.segment);
                                       }));
    for (const uint64_t id : segments) {
      CCF_ASSIGN_OR_RETURN(const auto segment, catalog_.Require<SegmentRecord>(
                                                   keys::Join(keys::kSegment, graph_id_, id)));
      if (segment.bytes > max_bytes_) return EndBefore(segment.commit);
      for (uint64_t index = 0; index < segment.kinds.size(); ++index) {
        CCF_RETURN_IF_ERROR(
            ReadSegment(catalog_.database(), segment.ref, keys::Join(index),
                        [&](std::string_view block) { return Add(segment.commit, block); }));
      }
    }
    return absl::OkStatus();
  }

  absl::Status Add(uint64_t revision, std::string_view encoded) {
    if (revision > run_.through) return StopScan();
    EdgeBlock& block = run_.commits[revision].emplace_back();
    CCF_RETURN_IF_ERROR(block.DecodeFrom(encoded));
    bytes_ += MemoryOf(block);
    while (bytes_ > max_bytes_) EndBefore(run_.commits.rbegin()->first).IgnoreError();
    return absl::OkStatus();
  }

  // Returns StopScan().
  absl::Status EndBefore(uint64_t revision) {
    run_.through = std::min(run_.through, revision - 1);
    for (auto last = run_.commits.lower_bound(revision); last != run_.commits.end();
         last = run_.commits.erase(last)) {
      for (const EdgeBlock& block : last->second) bytes_ -= MemoryOf(block);
    }
    return StopScan();
  }

  const Catalog& catalog_;
  const uint64_t graph_id_;
  const uint64_t after_;
  const uint64_t max_bytes_;
  CommitRun run_;
  uint64_t bytes_ = 0;
};

}  // namespace
}  // namespace ccf::storage

namespace ccf {

absl::StatusOr<CommitRun> LiveStore::ReadCommits(const LiveId& id, uint64_t after, uint64_t through,
                                                 uint64_t max_bytes) const {
  CCF_ASSIGN_OR_RETURN(const storage::GraphRecord graph, GetLiveGraph(*catalog_, id));
  absl::StatusOr<CommitRun> run =
      storage::CommitReader(*catalog_, graph.id(), after, through, max_bytes).Read();
  // The commits were sure to be kept only if the graph is still live.
  CCF_RETURN_IF_ERROR(GetLiveGraph(*catalog_, id).status());
  return run;
}

}  // namespace ccf
