#include "engine/labeling.h"

#include <utility>

#include "base/status.h"
#include "engine/ids/numbering.h"
#include "engine/prepared_graph.h"
#include "engine/rounds/rounds.h"
#include "engine/union_find/auto.h"

namespace ccf {
namespace {

absl::StatusOr<Labels> InOneRound(
    Monitor* monitor, absl::FunctionRef<absl::StatusOr<Labels>(RoundMetrics*)> find_labels) {
  CCF_RETURN_IF_ERROR(monitor->BeginRound());
  RoundMetrics metrics;
  CCF_ASSIGN_OR_RETURN(Labels labels, find_labels(&metrics));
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
    labels = InOneRound(monitor, [&](RoundMetrics* metrics) {
      return Contract(pairs, workspace, monitor, metrics);
    });
  } else {
    labels = RunRounds(pairs, options, workspace, monitor);
  }
  if (labels.ok() && graph.live.gapless) labels->FillGaps();
  return labels;
}

absl::StatusOr<Labels> LabelGraph(const PreparedGraph& graph, MemoryForest* forest,
                                  Monitor* monitor) {
  return InOneRound(monitor, [&](RoundMetrics* metrics) {
    return forest->Finish(*graph.pairs, monitor, metrics);
  });
}

uint64_t JobTapeBytes(const EdgeSource& graph) {
  // A small graph's tapes are mostly pages that are not full.
  constexpr uint64_t kLoosePageBytes = 4 * kMiB;
  constexpr uint64_t kResultBytesPerNumber = 6;
  return kLoosePageBytes + NumberingTapeBytes(graph) +
         MaxNumberLimit(graph) * kResultBytesPerNumber;
}

}  // namespace ccf
