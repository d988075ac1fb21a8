// Finds as much of a node's component as one picture can show.

#ifndef CCF_ENGINE_ANALYSIS_NEIGHBORHOOD_H_
#define CCF_ENGINE_ANALYSIS_NEIGHBORHOOD_H_

#include <cstdint>
#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "base/blocks/edge_block.h"
#include "engine/analysis/overview.h"
#include "engine/analysis/statistics.h"
#include "engine/job.h"
#include "engine/resources.h"

namespace ccf {

struct Neighborhood {
  static constexpr size_t kMaxNodes = 40;
  static constexpr size_t kMaxIdBytes = 24 * kKiB;  // In all. The last id may go past it.

  // Its ends are rows of `nodes`.
  struct Edge {
    uint32_t source;
    uint32_t target;
    std::optional<double> weight;  // Of the strongest copy.
    bool bridge = false;
    bool weakest = false;
  };

  // The node that was asked for, and then the nearest. Among equally near ones, those with the
  // stronger edge come first.
  IdColumn nodes;
  std::vector<bool> leads_on;  // For each, whether it has an edge to any other node.
  std::vector<Edge> edges;     // All that join two of those.
  // Of the whole component. Without them, no edge is marked as a bridge or as the weakest.
  std::optional<ComponentStatistics> statistics;
  ComponentOverview overview;  // Empty without those.
};

// kComponent is a copy of the node's component, which is measured. kWholeGraph may be of any size,
// so it is scanned only a few times.
enum class Scope { kComponent, kWholeGraph };

// `node` must be in `graph`.
absl::StatusOr<Neighborhood> FindNeighborhood(const EdgeSource& graph, Scope scope,
                                              const EdgeFilter& filter, const NodeId& node,
                                              const Resources& resources);

}  // namespace ccf

#endif  // CCF_ENGINE_ANALYSIS_NEIGHBORHOOD_H_
