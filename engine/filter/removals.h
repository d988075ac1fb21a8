// Applies a graph's removals to the additions that came before them.
//
// An edge dropped if it, in either direction, or one of its ends is removed in a later block. An
// end dropped only if it is itself removed in a later block.

#ifndef CCF_ENGINE_FILTER_REMOVALS_H_
#define CCF_ENGINE_FILTER_REMOVALS_H_

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "base/blocks/edge_block.h"
#include "engine/filter/row_filter.h"
#include "engine/ids/pair_source.h"
#include "engine/runtime/workspace.h"
#include "engine/sort/sorted_run.h"

namespace ccf {

// The rows that later removals undo, by their position.
class RemovedRows : public RowPredicate {
 public:
  // Scans `pairs`, with all the free memory for the while. The result holds a page for each thread.
  static absl::StatusOr<std::unique_ptr<RemovedRows>> Find(const PairSource& pairs,
                                                           Workspace* workspace);

  RemovedRows(SortedRun<uint64_t> removed, Workspace* workspace);

  bool Decide(int thread, const PairBatch& batch, std::span<DropMask> drops) override;

 private:
  const SortedRun<uint64_t> rows_;
  std::vector<std::unique_ptr<RunReader<uint64_t>>> readers_;
};

}  // namespace ccf

#endif  // CCF_ENGINE_FILTER_REMOVALS_H_
