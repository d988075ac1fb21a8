// Applies a graph's removals to the additions that came before them.
//
// An edge goes if it, in either direction, or one of its ends is removed in a later block. An end
// goes only if it is itself removed in a later block.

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

bool HasRemovals(const EdgeSource& graph);

// The rows that removals strike out, by their position.
class Strikes : public Judge {
 public:
  // Scans `pairs`, with all the free memory for the while. The result holds a page for each thread.
  static absl::StatusOr<std::unique_ptr<Strikes>> Find(const PairSource& pairs,
                                                       Workspace* workspace);

  Strikes(SortedRun<uint64_t> strikes, Workspace* workspace);

  // As Decide(), for the rows of `block` from `first_row` on.
  bool Read(int thread, uint32_t block, uint32_t first_row, std::span<Fate> fates);
  bool Decide(int thread, const PairBatch& batch, std::span<Fate> fates) override {
    return Read(thread, batch.block, batch.first_row, fates);
  }

 private:
  const SortedRun<uint64_t> strikes_;
  std::vector<std::unique_ptr<RunReader<uint64_t>>> readers_;
};

// What is left of `pairs`, the numbered rows of `graph`: additions alone, whose kAddEdges rows are
// the live edges. If the graph has no removals, that is `pairs` itself.
absl::StatusOr<std::unique_ptr<PairSource>> ApplyRemovals(const EdgeSource& graph,
                                                          std::unique_ptr<PairSource> pairs,
                                                          Workspace* workspace);

}  // namespace ccf

#endif  // CCF_ENGINE_FILTER_REMOVALS_H_
