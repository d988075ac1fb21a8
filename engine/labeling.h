// The steps of a job up to its labels.

#ifndef CCF_ENGINE_LABELING_H_
#define CCF_ENGINE_LABELING_H_

#include "absl/status/statusor.h"
#include "base/blocks/edge_block.h"
#include "engine/ids/node_names.h"
#include "engine/job.h"
#include "engine/result/labels.h"
#include "engine/runtime/monitor.h"
#include "engine/runtime/workspace.h"

namespace ccf {

struct LabeledGraph {
  Labels labels;
  NodeNames names;
};

// Numbers the graph, applies its removals and the filter, and runs the algorithm's rounds. Fills in
// what `summary` says of edges and hubs.
absl::StatusOr<LabeledGraph> LabelGraph(const EdgeSource& graph, const JobOptions& options,
                                        Workspace* workspace, Monitor* monitor,
                                        JobSummary* summary);

// A guess at the most that a whole job keeps on tapes.
uint64_t JobTapeBytes(const GraphShape& shape, const JobOptions& options);

}  // namespace ccf

#endif  // CCF_ENGINE_LABELING_H_
