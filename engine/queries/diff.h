// Finds what changed between two results.

#ifndef CCF_ENGINE_QUERIES_DIFF_H_
#define CCF_ENGINE_QUERIES_DIFF_H_

#include <cstdint>
#include <functional>
#include <optional>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "base/blocks/result.h"
#include "engine/resources.h"

namespace ccf {

enum class ChangeKind { kMerged, kSplit, kAppeared, kVanished, kRenamed, kGrew, kShrank };

// The kind of change for some nodes that had one label and now have another. Among the nodes that
// stay, the old component's are now in `heirs` components, and the new one's were in `ancestors`.
constexpr ChangeKind KindOfFlow(bool has_old, bool has_new, uint64_t heirs, uint64_t ancestors) {
  if (!has_old) return ancestors == 0 ? ChangeKind::kAppeared : ChangeKind::kGrew;
  if (!has_new) return heirs == 0 ? ChangeKind::kVanished : ChangeKind::kShrank;
  if (heirs > 1) return ChangeKind::kSplit;
  return ancestors > 1 ? ChangeKind::kMerged : ChangeKind::kRenamed;
}

// The fields mean what they mean in the API's ComponentChange.
struct ComponentChange {
  ChangeKind kind = ChangeKind::kMerged;
  std::optional<NodeId> old_component;
  std::optional<NodeId> new_component;
  uint64_t node_count = 0;
  IdColumn nodes;  // At most about kResultBlockBytes.
};

using ChangeSink = std::function<absl::Status(const ComponentChange&)>;

// Gives `sink` the changes that turn `old_result` into `new_result`, which have one id type,
// and entity ids both or neither. If
// the two differ only in their patches, it reads no more than those.
absl::Status DiffResults(const ResultReader& old_result, const ResultReader& new_result,
                         const Resources& resources, const ChangeSink& sink);

// The memory beyond which DiffResults() gains nothing.
absl::StatusOr<uint64_t> UsefulDiffMemory(const ResultReader& old_result,
                                          const ResultReader& new_result);

}  // namespace ccf

#endif  // CCF_ENGINE_QUERIES_DIFF_H_
