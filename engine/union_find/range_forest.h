// A concurrent union-find over one range of node numbers.

#ifndef CCF_ENGINE_UNION_FIND_RANGE_FOREST_H_
#define CCF_ENGINE_UNION_FIND_RANGE_FOREST_H_

#include <atomic>
#include <cstdint>
#include <span>
#include <vector>

#include "engine/ids/pair_source.h"
#include "engine/result/labels.h"

namespace ccf {

// Every link points to a smaller number, so the root of a tree is its smallest node. A link may
// point below the range, to a node that the forest knows nothing about. The last node of a tree
// within the range is its top.
//
// Unite() is thread-safe and takes no locks. The rest is for one thread, unless it says otherwise.
class RangeForest {
 public:
  // The range starts at `first` and is as long as `links`, which is the forest's whole state: all
  // zeros to begin with, or what an earlier forest left there.
  RangeForest(uint32_t first, std::span<uint32_t> links) : first_(first), links_(links) {}

  uint32_t first() const { return first_; }
  uint32_t size() const { return links_.size(); }

  // Joins the nodes of each pair, of which the source must lie in the range. Where that joins two
  // nodes below the range, adds them to `deferred`, the larger first. Returns how many links it
  // set.
  size_t Unite(std::span<const uint32_t> sources, std::span<const uint32_t> targets,
               std::vector<Pair>* deferred);

  // A shortcut for Unite() before its first call: points nodes that have no link yet at their
  // roots,
  // which must lie in the range. Threads may do this for different nodes at once.
  size_t Attach(std::span<const uint32_t> nodes, std::span<const uint32_t> roots);

  // Where the path from `node` ends: at a root, or below the range. Thread-safe.
  uint32_t EndOf(uint32_t node) const;

  // The node below the range that `node` points to, or else kNoNode. Thread-safe.
  uint32_t ExitOf(uint32_t node) const {
    const uint32_t parent = Parent(node);
    return parent < first_ ? parent : kNoNode;
  }
  // Points `node` at `exit`. Threads may do this for different nodes at once.
  void SetExit(uint32_t node, uint32_t exit) { links_[node - first_] = exit + 1; }

  // Overwrites the links with labels: the end of each node's path, or kNoNode for a number that
  // stood in no pair. That is the end of the forest.
  void Flatten();

 private:
  struct Top {
    uint32_t node;    // kNoNode for a node below the range.
    uint32_t parent;  // As stored.
    uint32_t end;     // The root, or the exit.
  };

  // A link is stored as the parent plus one, so that fresh memory reads as kNoNode.
  std::atomic_ref<uint32_t> Link(uint32_t node) const {
    return std::atomic_ref(links_[node - first_]);
  }
  uint32_t Parent(uint32_t node) const { return Link(node).load(std::memory_order_relaxed) - 1; }
  bool Repoint(const Top& top, uint32_t parent) const;

  Top FindTop(uint32_t node) const;
  bool UniteOne(Pair pair, std::vector<Pair>* deferred) const;

  const uint32_t first_;
  const std::span<uint32_t> links_;
};

}  // namespace ccf

#endif  // CCF_ENGINE_UNION_FIND_RANGE_FOREST_H_
