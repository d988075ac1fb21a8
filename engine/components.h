// The engine's main entry point: edge blocks in, label blocks out.

#ifndef CCF_ENGINE_COMPONENTS_H_
#define CCF_ENGINE_COMPONENTS_H_

#include "absl/status/statusor.h"
#include "base/blocks/edge_block.h"
#include "base/blocks/label_block.h"
#include "engine/job.h"
#include "engine/resources.h"

namespace ccf {

// Labels every node of `graph` with the smallest id of its component. The labels depend on the
// graph and the filter alone. After an error, whatever `result` was given must be thrown away.
//
// RESOURCE_EXHAUSTED at the spill quota, at the round limit, or past 2^32 - 1 distinct nodes.
// DATA_LOSS if a spill file was damaged.
absl::StatusOr<JobSummary> FindComponents(const EdgeSource& graph, const JobOptions& options,
                                          const Resources& resources, const JobObserver& observer,
                                          ResultSink* result);

// The same for a graph that only grew since `base` was computed, under the same filter, which has
// no max_degree. `additions` holds the blocks added since, but its shape() is the whole graph's.
// The summary's `edges` counts the additions alone.
absl::StatusOr<JobSummary> UpdateComponents(const LabelSource& base, const EdgeSource& additions,
                                            const JobOptions& options, const Resources& resources,
                                            const JobObserver& observer, ResultSink* result);

// The memory beyond which a job on such a graph gains nothing. At least kMinJobMemory.
uint64_t UsefulMemory(const GraphShape& shape, const JobOptions& options);

}  // namespace ccf

#endif  // CCF_ENGINE_COMPONENTS_H_
