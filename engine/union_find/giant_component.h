// Finds most of a giant component with a bit for each node, where a link for each would not fit.
//
// A scan marks the other end of every edge that has one end marked. In a graph with many edges for
// each node the marks multiply within a scan, so a few scans spread them from one node to nearly
// its whole component. The edges within it then need never go to disk.

#ifndef CCF_ENGINE_UNION_FIND_GIANT_COMPONENT_H_
#define CCF_ENGINE_UNION_FIND_GIANT_COMPONENT_H_

#include <cstdint>
#include <memory>

#include "absl/status/statusor.h"
#include "engine/ids/pair_source.h"
#include "engine/runtime/bitmap.h"

namespace ccf {

// The graph with the marked nodes contracted into the smallest of them. Scan it only once, since
// that marks more nodes.
class GiantComponent : public PairSource {
 public:
  // Null if the graph is too sparse, the bits do not fit half the free memory, or the marks stay
  // few. `graph` must outlive the result.
  static absl::StatusOr<std::unique_ptr<GiantComponent>> Find(const PairSource& graph,
                                                              Workspace* workspace);

  GiantComponent(const PairSource* graph, Workspace* workspace)
      : graph_(graph), members_(workspace, graph->number_limit()) {}

  bool Has(uint32_t node) const { return members_[node]; }
  uint32_t smallest() const { return smallest_; }
  // The rows of the whole graph.
  uint64_t row_count() const { return row_count_; }

  uint32_t number_limit() const override { return graph_->number_limit(); }
  uint64_t row_estimate() const override { return graph_->row_estimate(); }
  absl::Status Scan(Visitor visit) const override;

 private:
  // Returns how many nodes it marked.
  absl::StatusOr<uint64_t> Spread();

  const PairSource* const graph_;
  mutable Bitmap members_;
  uint32_t smallest_ = 0;
  uint64_t row_count_ = 0;
};

}  // namespace ccf

#endif  // CCF_ENGINE_UNION_FIND_GIANT_COMPONENT_H_
