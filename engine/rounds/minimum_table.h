// Does part of a CCF round in memory, so that fewer pairs have to be sorted.
//
// Map turns the pair (9, 5) round, and the shuffle takes it to the reducer of 5. All that the
// reducer does with that 9 is to emit (9, 2), if 2 is the smallest neighbour of 5. With 5 -> 2 in a
// table, (9, 5) gives (9, 2) where it lies. This is a hybrid hash join: the table covers as many
// nodes as fit, and pairs that point at the others take the shuffle. It covers the smallest, since
// after one round nearly all pairs point at those.

#ifndef CCF_ENGINE_ROUNDS_MINIMUM_TABLE_H_
#define CCF_ENGINE_ROUNDS_MINIMUM_TABLE_H_

#include <cstdint>
#include <map>
#include <span>
#include <vector>

#include "engine/rounds/emitter.h"
#include "engine/rounds/neighbor_list.h"
#include "engine/runtime/workspace.h"

namespace ccf {

// A round calls Record(), Join() and TakeLongestList(), in that order. The workspace's threads may
// call either of the first two at once.
class MinimumTable {
 public:
  MinimumTable(Workspace* workspace, uint32_t number_limit, uint64_t memory_bytes);

  // It covers the nodes below this.
  uint32_t limit() const { return minima_.size(); }

  // Takes a list that a reducer has finished with. For a covered node, that has only its smaller
  // neighbours.
  void Record(NeighborList& neighbors, int thread);
  // For each (larger, smaller) whose smaller node is covered, emits what that node's reducer would.
  // Takes at most kBlockKeys pairs.
  void Join(std::span<const uint64_t> pairs, Emitter& out);
  // Returns the most neighbours that a covered node had in this round.
  uint64_t TakeLongestList();

 private:
  // The neighbours that one thread has seen. A count is `low`, plus `carried` if it has one.
  struct alignas(64) Counts {
    void Add(uint32_t node, uint64_t count) {
      count += low[node];
      low[node] = static_cast<uint16_t>(count);
      if (count > UINT16_MAX) carried[node] += count & ~uint64_t{UINT16_MAX};
    }

    Buffer<uint16_t> low;
    std::map<uint32_t, uint64_t> carried;
  };

  // One more than a node's smallest neighbour, or 0 if none is smaller than the node. A node never
  // loses its last smaller neighbour, so each round overwrites all that the one before wrote.
  Buffer<uint32_t> minima_;
  std::vector<Counts> counts_;
};

}  // namespace ccf

#endif  // CCF_ENGINE_ROUNDS_MINIMUM_TABLE_H_
