// Spares a union-find the pairs that lie within its giant component.

#ifndef CCF_ENGINE_UNION_FIND_GIANT_FILTER_H_
#define CCF_ENGINE_UNION_FIND_GIANT_FILTER_H_

#include <atomic>
#include <cstdint>
#include <span>
#include <vector>

#include "engine/runtime/workspace.h"
#include "engine/union_find/range_forest.h"

namespace ccf {

// In most large graphs one component soon holds most nodes, and most pairs then change nothing. A
// bit for each node that is known to be in it tells so from the processor's cache, which the links
// do not fit. The idea is that of Afforest (Sutton, Ben-Nun and Barak, 2018). Thread-safe.
class GiantFilter {
 public:
  GiantFilter(RangeForest* forest, Workspace* workspace)
      : forest_(forest), members_(workspace->Allocate<uint8_t>(forest->size() / 8 + 1)) {}

  // As RangeForest::Unite().
  size_t Unite(std::span<const uint32_t> sources, std::span<const uint32_t> targets,
               std::vector<Pair>* deferred);

 private:
  void LookForGiant(std::span<const uint32_t> nodes);
  size_t UniteGroup(uint32_t pivot, std::span<const uint32_t> sources,
                    std::span<const uint32_t> targets, std::vector<Pair>* deferred);
  void MarkMembers(uint32_t pivot, std::span<const uint32_t> nodes);

  RangeForest* const forest_;
  // A node of the giant. It is chosen once, and a poor choice costs only time.
  std::atomic<uint32_t> pivot_ = kNoNode;
  // The bit after the range's last stands for all that lies below the range, and stays clear.
  const Buffer<uint8_t> members_;
};

}  // namespace ccf

#endif  // CCF_ENGINE_UNION_FIND_GIANT_FILTER_H_
