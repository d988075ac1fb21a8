// Updates a result after a small change, at the cost of the components that the change touches.

#ifndef CCF_ENGINE_RESULT_PATCH_H_
#define CCF_ENGINE_RESULT_PATCH_H_

#include <optional>

#include "engine/components.h"
#include "engine/queries/subgraph.h"

namespace ccf {

// As UpdateComponents(). Returns nothing, having written and reported nothing, if the changes or
// their components are too large for a patch.
absl::StatusOr<std::optional<JobSummary>> PatchResult(const EarlierJob& earlier,
                                                      const JobOptions& options,
                                                      const Resources& resources,
                                                      const JobObserver& observer,
                                                      ResultSink* result);

// A patch in memory.
struct PatchRows {
  IdColumn ids;                 // Ascending.
  std::vector<uint32_t> roots;  // For each, the row of its component's smallest node, or kNoNode.
  PatchPlacement placement;
};

// Empty if the result has no patch.
absl::StatusOr<PatchRows> ReadPatch(const ResultReader& result);

}  // namespace ccf

#endif  // CCF_ENGINE_RESULT_PATCH_H_
