// Remembers the nodes that rounds never see.

#ifndef CCF_ENGINE_ROUNDS_SELF_LOOPS_H_
#define CCF_ENGINE_ROUNDS_SELF_LOOPS_H_

#include <cstdint>

#include "absl/status/statusor.h"
#include "engine/ids/pair_source.h"
#include "engine/ids/pair_tape.h"
#include "engine/result/labels.h"
#include "engine/rounds/pairs.h"

namespace ccf {

// A graph that keeps its self-loops as they go by. Any node that stands in none of the last round's
// pairs has one, so labelling all the nodes takes no second scan. Holds a page for each thread.
class SelfLoopRecorder : public PairSource {
 public:
  SelfLoopRecorder(const PairSource* graph, Workspace* workspace)
      : graph_(graph), workspace_(workspace), loops_(workspace, graph->number_limit()) {}

  uint32_t number_limit() const override { return graph_->number_limit(); }
  uint64_t row_estimate() const override { return graph_->row_estimate(); }
  absl::Status Scan(Visitor visit) const override;

  // Takes (node, label) for each node that is not its own label. Call it last, and once.
  absl::StatusOr<Labels> LabelAllNodes(const Pairs& pairs);

 private:
  const PairSource* const graph_;
  Workspace* const workspace_;
  mutable PairTape loops_;
  mutable bool scanned_ = false;
};

}  // namespace ccf

#endif  // CCF_ENGINE_ROUNDS_SELF_LOOPS_H_
