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

absl::StatusOr<LabeledGraph> LabelGraph(const EdgeSource& graph, const JobOptions& options,
                                        Workspace* workspace, Monitor* monitor,
                                        JobSummary* summary) {
  CCF_ASSIGN_OR_RETURN(PreparedGraph prepared,
                       PrepareGraph(graph, options.filter, workspace, monitor, summary));
  CCF_ASSIGN_OR_RETURN(Labels labels,
                       options.algorithm == Algorithm::kAuto
                           ? RunAuto(*prepared.pairs, workspace, monitor)
                           : RunRounds(*prepared.pairs, options, workspace, monitor));
  return LabeledGraph{std::move(labels), std::move(prepared.names)};
}

uint64_t JobTapeBytes(const GraphShape& shape, const JobOptions& /*options*/) {
  // A small graph's tapes are mostly pages that are not full.
  constexpr uint64_t kLoosePageBytes = 4 * kMiB;
  constexpr uint64_t kResultBytesPerNumber = 8;
  return kLoosePageBytes + NumberingTapeBytes(shape) +
         MaxNumberLimit(shape) * kResultBytesPerNumber;
}

}  // namespace ccf
