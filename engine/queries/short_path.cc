// A breadth-first search from both ends. One scan of the edges takes both sides a level further.

#include "engine/queries/short_path.h"

#include <algorithm>
#include <atomic>
#include <vector>

#include "base/status.h"
#include "engine/runtime/bitmap.h"
#include "engine/sort/key.h"

namespace ccf {
namespace {

// About the cost of sorting the edges, which is what a longer path calls for.
constexpr int kMaxScans = 10;

// The least of the edges found that join the two sides, as a key.
struct alignas(64) Bridges {
  static constexpr uint64_t kNone = UINT64_MAX;

  uint64_t direct = kNone;    // From one frontier to the other.
  uint64_t indirect = kNone;  // From a node just reached by one side to the other's frontier.
};

class TwoSidedSearch {
 public:
  static uint64_t MemoryFor(uint64_t nodes) { return 4 * nodes + 3 * nodes / 8; }

  TwoSidedSearch(uint32_t number_limit, uint32_t source, uint32_t target, Workspace* workspace)
      : parents_(workspace->Allocate<uint32_t>(number_limit)),
        frontier_(workspace, number_limit),
        reached_(workspace, number_limit),
        from_target_(workspace, number_limit),
        bridges_(workspace->threads()) {
    parents_[source] = ~source;
    parents_[target] = ~target;
    from_target_.Set(target);
  }

  // Makes the nodes that were just reached the frontier. False if either side has none.
  bool NextLevel() {
    bool source_side = false;
    bool target_side = false;
    for (uint32_t node = 0; node < parents_.size(); ++node) {
      if (parents_[node] == 0) continue;
      if (reached_[node]) {
        frontier_.Reset(node);
        continue;
      }
      reached_.Set(node);
      frontier_.Set(node);
      if (from_target_[~parents_[node]]) from_target_.Set(node);
      (from_target_[node] ? target_side : source_side) = true;
    }
    return source_side && target_side;
  }

  void Expand(int thread, const PairBatch& batch) {
    // In locals, these stay in registers.
    const Bitmap::View frontier = frontier_.view();
    const std::span<const uint32_t> sources = batch.sources;
    const uint32_t* const targets = batch.targets.data();
    for (size_t i = 0; i < sources.size(); ++i) {
      if (frontier[sources[i]]) [[unlikely]] {
        Follow(sources[i], targets[i], &bridges_[thread]);
      } else if (frontier[targets[i]]) [[unlikely]] {
        Follow(targets[i], sources[i], &bridges_[thread]);
      }
    }
  }

  // The nodes from the source to the target, once the sides have met.
  std::vector<uint32_t> Path() const {
    Bridges best;
    for (const Bridges& found : bridges_) {
      best.direct = std::min(best.direct, found.direct);
      best.indirect = std::min(best.indirect, found.indirect);
    }
    const uint64_t bridge = best.direct != Bridges::kNone ? best.direct : best.indirect;
    if (bridge == Bridges::kNone) return {};
    std::vector<uint32_t> path;
    AddWayBack(High(bridge), &path);
    std::reverse(path.begin(), path.end());
    AddWayBack(Low(bridge), &path);
    if (from_target_[path.front()]) std::reverse(path.begin(), path.end());
    return path;
  }

 private:
  void Follow(uint32_t from, uint32_t to, Bridges* bridges) {
    if (reached_[to]) {
      if (from_target_[from] == from_target_[to]) return;
      bridges->direct = std::min(bridges->direct, MakeKey(std::min(from, to), std::max(from, to)));
    } else if (bridges->direct == Bridges::kNone) {
      // The least claimant becomes the parent. If both sides claim the node, the least that loses
      // to the other side is that side's least, whatever the order of the claims.
      const uint32_t rival = Claim(to, from);
      if (rival == UINT32_MAX || from_target_[rival] == from_target_[from]) return;
      bridges->indirect = std::min(bridges->indirect, MakeKey(to, std::max(from, rival)));
    }
  }

  // Lowers the parent of `node` to `parent`, and returns the one before, or UINT32_MAX.
  uint32_t Claim(uint32_t node, uint32_t parent) {
    const std::atomic_ref entry(parents_[node]);
    uint32_t seen = entry.load(std::memory_order_relaxed);
    while (seen < ~parent && !entry.compare_exchange_weak(seen, ~parent)) {
    }
    return ~seen;
  }

  void AddWayBack(uint32_t node, std::vector<uint32_t>* path) const {
    for (; node != ~parents_[node]; node = ~parents_[node]) path->push_back(node);
    path->push_back(node);
  }

  // Inverted, so that 0 stands for none. The two ends are their own parents.
  Buffer<uint32_t> parents_;
  Bitmap frontier_;
  Bitmap reached_;      // Before this scan.
  Bitmap from_target_;  // Of the nodes reached.
  std::vector<Bridges> bridges_;
};

}  // namespace

absl::StatusOr<std::optional<Tape>> FindShortPath(const PairSource& graph, uint32_t source,
                                                  uint32_t target, Workspace* workspace) {
  if (TwoSidedSearch::MemoryFor(graph.number_limit()) + 4 * workspace->page_bytes() >
      workspace->free_memory()) {
    return std::nullopt;
  }
  TwoSidedSearch search(graph.number_limit(), source, target, workspace);
  std::vector<uint32_t> path;
  for (int scans = 0; path.empty() && search.NextLevel(); ++scans) {
    if (scans == kMaxScans) return std::nullopt;
    CCF_RETURN_IF_ERROR(graph.Scan([&](int thread, const PairBatch& batch) {
      if (HoldsEdges(batch.kind)) search.Expand(thread, batch);
      return absl::OkStatus();
    }));
    path = search.Path();
  }
  TapeWriter writer(workspace);
  writer.PutAll<uint32_t>(path);
  return writer.Finish();
}

}  // namespace ccf
