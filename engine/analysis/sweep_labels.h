// Every node's label at every threshold of a sweep.

#ifndef CCF_ENGINE_ANALYSIS_SWEEP_LABELS_H_
#define CCF_ENGINE_ANALYSIS_SWEEP_LABELS_H_

#include <cstdint>
#include <functional>
#include <vector>

#include "absl/status/status.h"
#include "engine/ids/numbering.h"
#include "engine/kruskal/forest.h"
#include "engine/kruskal/parts.h"

namespace ccf {

// Consecutive nodes, at least one.
struct SweepLabels {
  IdColumn nodes;
  std::vector<IdColumn>
      components;  // For each threshold, the smallest id in each node's component.
};

using SweepLabelSink = std::function<absl::Status(const SweepLabels&)>;

// A node's label changes only a few times, however many thresholds there are. So this keeps just
// the changes, and finds just their ids. A step is a threshold, counted from the strictest. Not
// thread-safe.
class LabelChanges {
 public:
  LabelChanges(size_t step_count, Workspace* workspace)
      : step_count_(step_count), workspace_(workspace), changes_(workspace) {}

  // For each part, call this after each step.
  void Record(uint32_t step, const GraphPart& part, Forest& forest);

  // Gives `sink` all the nodes of `graph`. Call it once, last.
  absl::Status WriteColumns(const NumberedGraph& graph, bool last_step_first,
                            const SweepLabelSink& sink);

 private:
  const size_t step_count_;
  Workspace* const workspace_;
  Tape labels_;         // Of the part's nodes after the step before.
  TapeWriter changes_;  // WideKey: a node and a step, and then its new label.
};

}  // namespace ccf

#endif  // CCF_ENGINE_ANALYSIS_SWEEP_LABELS_H_
