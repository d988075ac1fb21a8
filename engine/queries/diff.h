// Finds what changed between two results.

#ifndef CCF_ENGINE_QUERIES_DIFF_H_
#define CCF_ENGINE_QUERIES_DIFF_H_

#include <cstdint>
#include <functional>
#include <optional>

#include "absl/status/status.h"
#include "base/blocks/label_block.h"
#include "engine/resources.h"

namespace ccf {

enum class ChangeKind { kMerged, kSplit, kAppeared, kVanished, kRenamed, kGrew, kShrank };

// The fields mean what they mean in the API's ComponentChange.
struct ComponentChange {
  ChangeKind kind = ChangeKind::kMerged;
  std::optional<NodeId> old_component;
  std::optional<NodeId> new_component;
  uint64_t node_count = 0;
  IdColumn nodes;  // At most about kResultBlockBytes.
};

using ChangeSink = std::function<absl::Status(const ComponentChange&)>;

// Gives `sink` the changes that turn `old_labels` into `new_labels`, which have one id type.
absl::Status DiffResults(const LabelSource& old_labels, const LabelSource& new_labels,
                         const Resources& resources, const ChangeSink& sink);

}  // namespace ccf

#endif  // CCF_ENGINE_QUERIES_DIFF_H_
