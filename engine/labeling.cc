#include "engine/labeling.h"

#include <utility>

#include "base/status.h"
#include "engine/ids/numbering.h"
#include "engine/prepared_graph.h"
#include "engine/rounds/rounds.h"
#include "engine/union_find/auto.h"

namespace ccf {
namespace {

absl::StatusOr<Labels> RunAuto(const PairSource& pairs, Workspace* workspace, Monitor* monitor) {
  CCF_RETURN_IF_ERROR(monitor->BeginRound());
  RoundMetrics metrics;
  CCF_ASSIGN_OR_RETURN(Labels labels, Contract(pairs, workspace, monitor, &metrics));
  monitor->EndRound(metrics);
  return labels;
}

}  // namespace

absl::StatusOr<Labels> LabelGraph(const PreparedGraph& graph, const JobOptions& options,
                                  Workspace* workspace, Monitor* monitor, const Labeler& labeler) {
  const PairSource& pairs = *graph.pairs;
  absl::StatusOr<Labels> labels;
  if (labeler) {
    labels = labeler(pairs, workspace);
  } else if (options.algorithm == Algorithm::kAuto) {
    labels = RunAuto(pairs, workspace, monitor);
  } else {
    labels = RunRounds(pairs, options, workspace, monitor);
  }
  if (labels.ok() && graph.live.gapless) labels->FillGaps();
  return labels;
}

uint64_t JobTapeBytes(const EdgeSource& graph) {
  // A small graph's tapes are mostly pages that are not full.
  constexpr uint64_t kLoosePageBytes = 4 * kMiB;
  constexpr uint64_t kResultBytesPerNumber = 6;
  return kLoosePageBytes + NumberingTapeBytes(graph) +
         MaxNumberLimit(graph) * kResultBytesPerNumber;
}

}  // namespace ccf
