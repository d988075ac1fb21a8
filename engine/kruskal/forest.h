// A union-find that knows the size of each cluster, in four bytes a node.

#ifndef CCF_ENGINE_KRUSKAL_FOREST_H_
#define CCF_ENGINE_KRUSKAL_FOREST_H_

#include <algorithm>
#include <cstdint>

#include "engine/kruskal/edge_order.h"
#include "engine/runtime/paged_array.h"

namespace ccf {

// A cluster's root is its smallest node. Not thread-safe.
class Forest {
 public:
  static constexpr uint64_t kBytesPerNode = sizeof(uint32_t);

  // Each of the numbers below `size` starts alone.
  Forest(Workspace* workspace, uint32_t size, uint64_t memory)
      : workspace_(workspace), steps_(workspace, size, memory) {}

  uint32_t Find(uint32_t node) {
    while (true) {
      const uint32_t parent = Link(node);
      if (parent >= node) return node;
      const uint32_t grandparent = Link(parent);
      if (grandparent >= parent) return parent;
      steps_.Set(node, grandparent - node);
      node = grandparent;
    }
  }

  uint32_t Size(uint32_t root) const { return steps_.Get(root) + 1; }

  // Joins two roots, of which `low` is the smaller and stays one.
  void Unite(uint32_t low, uint32_t high) {
    steps_.Set(low, Size(low) + Size(high) - 1);
    steps_.Set(high, low - high);
  }

  // Visits what EdgeOrder::Sort() returned, with each edge's ends on their way to the cache.
  template <typename Visit>
  absl::Status ForEachEdge(const SortedRun<WideKey>& edges, const EdgeOrder& order, Visit visit) {
    for (RunReader<WideKey> reader(workspace_, &edges);
         reader.More() && workspace_->status().ok();) {
      const std::span<const WideKey> keys = reader.PeekSome();
      if (steps_.resident()) PrefetchEnds(keys);
      for (const WideKey key : keys) visit(order.EdgeOf(key));
      reader.Skip(keys.size());
    }
    return workspace_->status();
  }

 private:
  // A node's parent, which is smaller than it. For a root it is the root plus the number of other
  // members, which cannot overflow, since they all have larger numbers.
  uint32_t Link(uint32_t node) const { return node + steps_.Get(node); }

  void PrefetchEnds(std::span<const WideKey> keys) const {
    for (const WideKey key : keys) {
      steps_.PrefetchAt(High(Low(key)));
      steps_.PrefetchAt(Low(Low(key)));
    }
    for (const WideKey key : keys) {
      steps_.PrefetchAt(Link(High(Low(key))));
      steps_.PrefetchAt(Link(Low(Low(key))));
    }
  }

  Workspace* const workspace_;
  PagedArray<uint32_t> steps_;  // Each Link() less its node, so that fresh memory is all roots.
};

}  // namespace ccf

#endif  // CCF_ENGINE_KRUSKAL_FOREST_H_
