// The default algorithm: CCF with a union-find combiner.

#ifndef CCF_ENGINE_UNION_FIND_AUTO_H_
#define CCF_ENGINE_UNION_FIND_AUTO_H_

#include "absl/status/statusor.h"
#include "engine/ids/pair_source.h"
#include "engine/job.h"
#include "engine/result/labels.h"
#include "engine/runtime/monitor.h"
#include "engine/runtime/workspace.h"

namespace ccf {

// Labels a graph of additions alone, in one round that the caller begins and ends. Fills in the
// round's counters and phase times. Needs linear space and a few hundred KiB of free memory,
// whatever the graph.
absl::StatusOr<Labels> Contract(const PairSource& graph, Workspace* workspace, Monitor* monitor,
                                RoundMetrics* metrics);

}  // namespace ccf

#endif  // CCF_ENGINE_UNION_FIND_AUTO_H_
