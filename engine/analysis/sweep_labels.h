// Every node's label at every threshold of a sweep.

#ifndef CCF_ENGINE_ANALYSIS_SWEEP_LABELS_H_
#define CCF_ENGINE_ANALYSIS_SWEEP_LABELS_H_

#include <cstdint>
#include <functional>
#include <vector>

#include "absl/status/status.h"
#include "engine/ids/numbering.h"
#include "engine/runtime/tape.h"

namespace ccf {

// Consecutive nodes, at least one.
struct SweepLabels {
  IdColumn nodes;
  // For each threshold, the smallest id in each node's component.
  std::vector<IdColumn> components;
};

using SweepLabelSink = std::function<absl::Status(const SweepLabels&)>;

// A node's label changes only a few times, however many thresholds there are. So this finds the
// changes, and just their ids. A step is a threshold, counted from the strictest. Not thread-safe.
class LabelChanges {
 public:
  explicit LabelChanges(Workspace* workspace) : workspace_(workspace), joins_(workspace) {}

  // Give it the edges that join clusters in each step, and then end the step.
  void Join(uint32_t source, uint32_t target) { joins_.Put(Pair{source, target}); }
  void EndStep() { steps_.push_back(joins_.Finish()); }

  // Gives `sink` all the nodes of `graph`. Call it once, last.
  absl::Status WriteColumns(const NumberedGraph& graph, bool last_step_first,
                            const SweepLabelSink& sink);

 private:
  Workspace* const workspace_;
  TapeWriter joins_;
  std::vector<Tape> steps_;
};

}  // namespace ccf

#endif  // CCF_ENGINE_ANALYSIS_SWEEP_LABELS_H_
