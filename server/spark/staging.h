// Puts a graph where Spark's executors can read it.

#ifndef CCF_SERVER_SPARK_STAGING_H_
#define CCF_SERVER_SPARK_STAGING_H_

#include <cstdint>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "base/blocks/edge_block.h"
#include "engine/resources.h"

namespace ccf::spark {

struct StagedGraph {
  int files = 0;       // At least one. They are the block files edges-0, edges-1, ...
  uint64_t edges = 0;  // As JobSummary::edges.
};

// Applies the graph's removals and the threshold, so the files hold only edges that count, and
// nodes.
absl::StatusOr<StagedGraph> StageGraph(const EdgeSource& graph, std::optional<double> threshold,
                                       const Resources& resources, const std::string& directory);

}  // namespace ccf::spark

#endif  // CCF_SERVER_SPARK_STAGING_H_
