// A union-find that knows the size of each cluster, in four bytes a node.

#ifndef CCF_ENGINE_KRUSKAL_FOREST_H_
#define CCF_ENGINE_KRUSKAL_FOREST_H_

#include <algorithm>
#include <cstdint>
#include <span>

#include "engine/ids/pair_source.h"
#include "engine/runtime/prefetch.h"
#include "engine/runtime/workspace.h"

namespace ccf {

// A cluster's root is its smallest node. A node may stand for several of the graph's, so long as
// all the sizes together stay below 2^32. Not thread-safe.
class Forest {
 public:
  static constexpr uint64_t kBytesPerNode = sizeof(uint32_t);

  // Each of the numbers below `size` starts alone, with a size of one.
  Forest(Workspace* workspace, uint32_t size) : steps_(workspace->Allocate<uint32_t>(size)) {}

  uint32_t Find(uint32_t node) {
    while (true) {
      const uint32_t parent = Link(node);
      if (parent >= node) return node;
      const uint32_t grandparent = Link(parent);
      if (grandparent >= parent) return parent;
      steps_[node] = grandparent - node;
      node = grandparent;
    }
  }

  uint32_t Size(uint32_t root) const { return steps_[root] + 1; }
  void SetSize(uint32_t root, uint32_t size) { steps_[root] = size - 1; }

  // Joins two roots, of which `low` is the smaller and stays one.
  void Unite(uint32_t low, uint32_t high) {
    SetSize(low, Size(low) + Size(high));
    steps_[high] = low - high;
  }

  // Brings to the cache most of what Find() will read for these pairs. It skips equal ends.
  void PrefetchEnds(std::span<const Pair> pairs) const {
    for (const auto [a, b] : pairs) {
      if (a == b) continue;
      Prefetch(&steps_[a]);
      Prefetch(&steps_[b]);
    }
    for (const auto [a, b] : pairs) {
      if (a == b) continue;
      Prefetch(&steps_[std::min(a, Link(a))]);
      Prefetch(&steps_[std::min(b, Link(b))]);
    }
  }

  // Numbers the clusters in the order of their roots, visits each root with its size, and returns
  // the number of each node's cluster. That takes the place of the forest.
  template <typename Visit>
  std::span<const uint32_t> NumberClusters(Visit visit) {
    for (uint32_t node = 0, count = 0; node < steps_.size(); ++node) {
      const uint32_t parent = Link(node);
      if (parent >= node) visit(node, Size(node));
      steps_[node] = parent >= node ? count++ : steps_[parent];
    }
    return steps_.span();
  }

 private:
  // A node's parent, which is smaller than it. For a root it is the root plus its size less one,
  // which cannot overflow, since the nodes before it are in other clusters.
  uint32_t Link(uint32_t node) const { return node + steps_[node]; }

  Buffer<uint32_t> steps_;  // Each Link() less its node, so that fresh memory is all roots.
};

}  // namespace ccf

#endif  // CCF_ENGINE_KRUSKAL_FOREST_H_
