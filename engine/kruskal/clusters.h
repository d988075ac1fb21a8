// The clusters of Kruskal's algorithm (1956), with limits on what each may hold.
//
// Edges come from the strongest down, and each joins two clusters unless that would break a limit.
// Clusters only grow, so an edge that is refused once could not be taken later either. And the
// clusters after the edges of at least some weight are those of a job with that threshold.

#ifndef CCF_ENGINE_KRUSKAL_CLUSTERS_H_
#define CCF_ENGINE_KRUSKAL_CLUSTERS_H_

#include <algorithm>
#include <cstdint>
#include <optional>

#include "engine/kruskal/forest.h"
#include "engine/kruskal/parts.h"
#include "engine/kruskal/tallies.h"

namespace ccf {

// Takes up to the working memory. Not thread-safe.
class Clusters {
 public:
  // The key that Obstacle() gives for the limit on size. No Tag with a limit has it.
  static constexpr uint64_t kTooLarge = UINT64_MAX;

  // A `max_size` of 0 is no limit.
  Clusters(const GraphPart& part, uint64_t max_size, Workspace* workspace)
      : Clusters(part, max_size, workspace, workspace->working_memory()) {}

  Forest& forest() { return forest_; }
  const Tallies& tallies() const { return tallies_; }

  // The roots of the edge's ends, the smaller first.
  Pair RootsOf(const WeightedEdge& edge) {
    const uint32_t a = forest_.Find(edge.source);
    const uint32_t b = forest_.Find(edge.target);
    return {std::min(a, b), std::max(a, b)};
  }

  // What forbids joining two clusters, if anything does: their size, or else the smallest key of
  // which they would have too many.
  std::optional<uint64_t> Obstacle(Pair roots) const {
    if (max_size_ > 0 &&
        uint64_t{forest_.Size(roots.first)} + forest_.Size(roots.second) > max_size_)
      return kTooLarge;
    std::optional<uint64_t> key;
    tallies_.ForEachShared(roots.first, roots.second, [&](const Tallies::Shared& shared) {
      if (shared.first_count + shared.second_count > shared.limit) key = shared.key;
      return !key;
    });
    return key;
  }

  void Unite(Pair roots) {
    forest_.Unite(roots.first, roots.second);
    tallies_.Merge(roots.first, roots.second);
  }

 private:
  // The forest is read for every edge, so it has the first call on the memory.
  static uint64_t ForestMemory(const GraphPart& part, uint64_t memory) {
    return std::min(part.size() * Forest::kBytesPerNode,
                    part.tags.bytes() == 0 ? memory : memory / 2);
  }

  Clusters(const GraphPart& part, uint64_t max_size, Workspace* workspace, uint64_t memory)
      : max_size_(max_size),
        forest_(workspace, part.size(), ForestMemory(part, memory)),
        tallies_(workspace, part.size(), part.tags, memory - ForestMemory(part, memory)) {}

  const uint64_t max_size_;
  Forest forest_;
  Tallies tallies_;
};

}  // namespace ccf

#endif  // CCF_ENGINE_KRUSKAL_CLUSTERS_H_
