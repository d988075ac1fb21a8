// Lists components with their statistics, the most doubtful first.

#ifndef CCF_ENGINE_ANALYSIS_STATISTICS_H_
#define CCF_ENGINE_ANALYSIS_STATISTICS_H_

#include <cstdint>
#include <functional>
#include <optional>

#include "absl/status/status.h"
#include "base/blocks/edge_block.h"
#include "base/blocks/result.h"
#include "engine/job.h"
#include "engine/queries/explain.h"
#include "engine/resources.h"

namespace ccf {

// The fields mean what they mean in the API's ComponentStatistics.
struct ComponentStatistics {
  NodeId member;  // In a list, the one that names it.
  uint64_t size = 1;
  uint64_t edges = 0;
  double density = 0;
  uint64_t max_degree = 0;
  uint64_t bridges = 0;
  std::optional<Link> weakest_link;
};

// As in the API's ComponentOrder.
enum class ComponentOrder { kSize, kEdges, kDensity, kMaxDegree, kBridges, kWeakestLink };

struct StatisticsQuery {
  ComponentOrder order = ComponentOrder::kSize;
  uint64_t min_size = 0;
  uint64_t limit = UINT64_MAX;
  LabelRule label = LabelRule::kSmallest;  // The result's.
};

using StatisticsSink = std::function<absl::Status(const ComponentStatistics&)>;

// Gives `sink` the components of `result`, which was computed from `graph` and `filter`. If the
// query asks only for some large components that fit in memory, it costs what they cost.
absl::Status ListStatistics(const EdgeSource& graph, const EdgeFilter& filter,
                            const ResultReader& result, const StatisticsQuery& query,
                            const Resources& resources, const StatisticsSink& sink);

}  // namespace ccf

#endif  // CCF_ENGINE_ANALYSIS_STATISTICS_H_
