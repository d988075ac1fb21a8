// Numbers int ids that lie close together, by subtraction.

#ifndef CCF_ENGINE_IDS_OFFSET_PAIRS_H_
#define CCF_ENGINE_IDS_OFFSET_PAIRS_H_

#include <cstdint>
#include <optional>

#include "base/blocks/edge_block.h"
#include "engine/ids/numbering.h"
#include "engine/ids/pair_source.h"
#include "engine/runtime/workspace.h"

namespace ccf {

// The ids from `origin` up to `origin` + `size`.
struct IdSpan {
  int64_t origin = 0;
  uint32_t size = 0;
};

// A span that covers the graph's ids, unless they are text, or so sparse that skipping the gaps
// would cost more than closing them.
std::optional<IdSpan> DenseSpan(const GraphShape& shape);

// Reads the graph anew at each scan, and keeps nothing.
class OffsetPairs : public PairSource {
 public:
  OffsetPairs(const EdgeSource* graph, IdSpan span, Workspace* workspace)
      : graph_(graph), span_(span), workspace_(workspace) {}

  uint32_t number_limit() const override { return span_.size; }
  uint64_t row_estimate() const override { return BlockIdCount(*graph_) / 2; }
  absl::Status Scan(Visitor visit) const override { return ScanBlocks(false, visit); }
  absl::Status ScanRemovals(Visitor visit) const override { return ScanBlocks(true, visit); }

 private:
  absl::Status ScanBlocks(bool removals_only, Visitor visit) const;

  const EdgeSource* const graph_;
  const IdSpan span_;
  Workspace* const workspace_;
};

}  // namespace ccf

#endif  // CCF_ENGINE_IDS_OFFSET_PAIRS_H_
