#include "engine/components.h"

#include <algorithm>

#include "base/status.h"
#include "engine/ids/numbering.h"
#include "engine/labeling.h"
#include "engine/result/write_result.h"
#include "engine/rounds/rounds.h"

namespace ccf {

absl::StatusOr<JobSummary> FindComponents(const EdgeSource& graph, const JobOptions& options,
                                          const Resources& resources, const JobObserver& observer,
                                          ResultSink* result) {
  Workspace workspace(resources, options.algorithm == Algorithm::kAuto
                                     ? JobTapeBytes(graph.shape(), options)
                                     : RoundsTapeBytes(resources.memory_bytes));
  Monitor monitor(observer, options.max_rounds, workspace.disk());
  JobSummary summary;
  CCF_ASSIGN_OR_RETURN(const LabeledGraph labeled,
                       LabelGraph(graph, options, &workspace, &monitor, &summary));
  CCF_RETURN_IF_ERROR(
      WriteResult(labeled.labels, labeled.names, &workspace, &monitor, result, &summary));
  summary.peak_spill_bytes = workspace.disk()->peak_bytes();
  return summary;
}

uint64_t UsefulMemory(const GraphShape& shape, const JobOptions& options) {
  // Tapes stay in memory if they take no more than half of it. The other half holds the links.
  const uint64_t bytes = 2 * JobTapeBytes(shape, options);
  return options.algorithm == Algorithm::kAuto ? bytes : bytes + UsefulRoundsMemory(shape, options);
}

}  // namespace ccf
