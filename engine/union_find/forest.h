// The union-find for work on one thread. It knows the size of each cluster, in four bytes a node.
//
// An entry is the step from a node back to its parent, or for a root the size less one. So fresh
// memory is a forest of single nodes. After Join(1, 3) and Join(3, 4):
//
//   node   0   1   2   3   4
//   step   0   2   0  -2  -3
//
// Threads that share a union-find use range_forest.h, which has no room for sizes.

#ifndef CCF_ENGINE_UNION_FIND_FOREST_H_
#define CCF_ENGINE_UNION_FIND_FOREST_H_

#include <algorithm>
#include <cstdint>
#include <span>

#include "engine/ids/pair_source.h"
#include "engine/runtime/prefetch.h"

namespace ccf {

// A cluster's root is its smallest node. A node may stand for several of the graph's, so long as
// all the sizes together stay below 2^32. Not thread-safe.
class Forest {
 public:
  static constexpr uint64_t kBytesPerNode = sizeof(uint32_t);

  // `zeros` has an entry for each node, and must outlive the forest.
  explicit Forest(std::span<uint32_t> zeros) : steps_(zeros) {}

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

  // Joins the clusters of any two nodes. Returns false if they were one already.
  bool Join(uint32_t a, uint32_t b) {
    a = Find(a);
    b = Find(b);
    if (a != b) Unite(std::min(a, b), std::max(a, b));
    return a != b;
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
    return steps_;
  }

 private:
  // A node's parent, which is smaller than it. For a root it is the root plus its size less one,
  // which cannot overflow, since the nodes before it are in other clusters.
  uint32_t Link(uint32_t node) const { return node + steps_[node]; }

  const std::span<uint32_t> steps_;
};

}  // namespace ccf

#endif  // CCF_ENGINE_UNION_FIND_FOREST_H_
