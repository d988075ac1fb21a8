// Rewrites a result for a few additions, in two passes over its blocks.

#ifndef CCF_ENGINE_RESULT_PATCH_H_
#define CCF_ENGINE_RESULT_PATCH_H_

#include <cstdint>
#include <optional>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/status/statusor.h"
#include "base/blocks/label_block.h"
#include "engine/job.h"
#include "engine/labeling.h"

namespace ccf {

// What additions do to an old result, held in memory. The nodes that they name are "touched". A
// "group" is a new component with a touched node. Every other component changes only its number.
struct Patch {
  // A node that the old result lacks, and the row that it comes before.
  struct Insertion {
    uint32_t block;
    uint32_t row;
    uint32_t node;  // In `touched`.
    uint32_t group;
  };

  IdColumn touched;                                // Ascending.
  std::vector<Insertion> insertions;               // Ascending.
  absl::flat_hash_map<uint32_t, uint32_t> groups;  // By the number of an old component.
  std::vector<uint32_t> group_sizes;               // By group. Not every index is one.
};

// Whether it is worth trying PlanPatch() on additions of this shape.
bool PatchMayFit(const GraphShape& additions, uint64_t memory_bytes);

// `additions` is labelled as a graph of its own. Returns nothing if the ids are so long that the
// patch does not fit the workspace's free memory.
absl::StatusOr<std::optional<Patch>> PlanPatch(const LabelSource& base,
                                               const LabeledGraph& additions, Workspace* workspace);

// Fills in what `summary` says of nodes and components.
absl::Status ApplyPatch(const LabelSource& base, const Patch& patch, Workspace* workspace,
                        Monitor* monitor, ResultSink* result, JobSummary* summary);

}  // namespace ccf

#endif  // CCF_ENGINE_RESULT_PATCH_H_
