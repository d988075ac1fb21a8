// Counts, for each cluster, how many of its nodes have each tag.

#ifndef CCF_ENGINE_KRUSKAL_TALLIES_H_
#define CCF_ENGINE_KRUSKAL_TALLIES_H_

#include <cstdint>

#include "absl/functional/function_ref.h"
#include "engine/runtime/paged_array.h"
#include "engine/runtime/tape.h"

namespace ccf {

// Something that a node has in common with others, such as its source or its true cluster.
struct Tag {
  static constexpr uint32_t kNoLimit = UINT32_MAX;

  uint32_t node;
  uint32_t limit;  // How many nodes with this key a cluster may hold.
  uint64_t key;
};

// A cluster's counts are a treap (Seidel and Aragon, 1996), so comparing or merging a small cluster
// with a large one costs the small one's tags times a logarithm. Not thread-safe.
class Tallies {
 public:
  // A key that two clusters both have.
  struct Shared {
    uint64_t key;
    uint32_t limit;
    uint64_t first_count;
    uint64_t second_count;
  };
  // Returns whether to go on.
  using Visitor = absl::FunctionRef<bool(const Shared&)>;

  static uint64_t BytesFor(uint32_t nodes, const Tape& tags);

  // Each of the numbers below `nodes` starts as a cluster, with its share of the Tag records.
  Tallies(Workspace* workspace, uint32_t nodes, const Tape& tags, uint64_t memory);

  // Visits the keys that two clusters share, in ascending order.
  void ForEachShared(uint32_t first, uint32_t second, Visitor visit) const {
    if (!empty_) VisitShared(trees_.Get(first), trees_.Get(second), 0, UINT64_MAX, visit);
  }
  // Moves the counts of cluster `from` to cluster `into`.
  void Merge(uint32_t into, uint32_t from) {
    if (!empty_) trees_.Set(into, Union(trees_.Get(into), trees_.Get(from)));
  }

 private:
  using Tree = uint32_t;  // The index of its top entry, or 0 if it is empty.
  struct Entry {
    uint64_t key;
    uint32_t limit;
    uint32_t count;
    Tree left;
    Tree right;
  };

  Tree TopWithin(Tree tree, uint64_t low, uint64_t high) const;
  bool VisitShared(Tree first, Tree second, uint64_t low, uint64_t high, Visitor visit) const;
  std::pair<Tree, Tree> Split(Tree tree, uint64_t key);
  Tree Union(Tree a, Tree b);

  const bool empty_;
  PagedArray<Tree> trees_;
  PagedArray<Entry> entries_;
};

}  // namespace ccf

#endif  // CCF_ENGINE_KRUSKAL_TALLIES_H_
