// The engine's main entry points: a graph in, a result out.

#ifndef CCF_ENGINE_COMPONENTS_H_
#define CCF_ENGINE_COMPONENTS_H_

#include <cstdint>
#include <optional>

#include "absl/status/statusor.h"
#include "base/blocks/edge_block.h"
#include "base/blocks/result.h"
#include "engine/job.h"
#include "engine/labeling.h"
#include "engine/resources.h"

namespace ccf {

// Labels every node of `graph` with a member of its component. The labels depend on the graph, the
// filter and the label rule alone. After an error, whatever `result` was given must be thrown away.
//
// RESOURCE_EXHAUSTED at the spill quota, at the round limit, or past 2^32 - 1 distinct nodes.
// DATA_LOSS if a spill file was damaged.
absl::StatusOr<JobSummary> FindComponents(const EdgeSource& graph, const JobOptions& options,
                                          const Resources& resources, const JobObserver& observer,
                                          ResultSink* result, const Labeler& labeler = nullptr);

// A result from which a later job can start. It has that job's filter, which is at most a
// threshold, and both name components after their smallest node.
struct EarlierJob {
  const ResultReader& result;
  const EdgeSource& graph;    // That it was computed from.
  uint64_t edges;             // As in its summary.
  const EdgeSource& changes;  // The blocks since, with the shape of the whole graph now.
};

// The same, at the cost of the components that the changes touch if those are small, and else of
// the earlier result. Returns nothing, having written and reported nothing, if that takes a full
// job: after a removal from a large component, or from a result of storage format 1.
absl::StatusOr<std::optional<JobSummary>> UpdateComponents(const EarlierJob& earlier,
                                                           const JobOptions& options,
                                                           const Resources& resources,
                                                           const JobObserver& observer,
                                                           ResultSink* result);

// The memory beyond which a job on this graph gains nothing. At least kMinJobMemory.
uint64_t UsefulMemory(const EdgeSource& graph, const JobOptions& options);

}  // namespace ccf

#endif  // CCF_ENGINE_COMPONENTS_H_
