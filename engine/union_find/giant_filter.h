// Spares a union-find the pairs that lie within its giant component.

#ifndef CCF_ENGINE_UNION_FIND_GIANT_FILTER_H_
#define CCF_ENGINE_UNION_FIND_GIANT_FILTER_H_

#include <atomic>
#include <cstdint>
#include <span>

#include "engine/runtime/bitmap.h"
#include "engine/runtime/workspace.h"
#include "engine/union_find/range_forest.h"

namespace ccf {

// In most large graphs one component soon holds most nodes, and most pairs then change nothing. A
// bit for each node that is known to be in it tells so from the processor's cache, which the links
// do not fit. The idea is that of Afforest (Sutton, Ben-Nun and Barak, 2018). Thread-safe.
class GiantFilter {
 public:
  // The forest's range must start at 0.
  GiantFilter(RangeForest* forest, Workspace* workspace)
      : forest_(forest), members_(workspace, forest->size()) {}

  // As RangeForest::Unite().
  size_t Unite(const PairBatch& batch);

 private:
  void LookForGiant(std::span<const uint32_t> nodes);
  void MarkMembers(uint32_t pivot, std::span<const uint32_t> nodes);

  RangeForest* const forest_;
  // A node of the giant. It is chosen once, and a poor choice costs only time.
  std::atomic<uint32_t> pivot_ = kNoNode;
  Bitmap members_;
};

}  // namespace ccf

#endif  // CCF_ENGINE_UNION_FIND_GIANT_FILTER_H_
