// Moves a graph to where Spark's executors can read it, and their labels back.
//
// Spark sees only node numbers. They have the order of the ids, so its rounds are the same.

#ifndef CCF_SERVER_SPARK_STAGING_H_
#define CCF_SERVER_SPARK_STAGING_H_

#include <string>

#include "absl/status/statusor.h"
#include "engine/ids/pair_source.h"
#include "engine/result/labels.h"
#include "engine/runtime/monitor.h"
#include "server/spark/report.h"

namespace ccf::spark {

// Writes the block files edges-0, edges-1, ..., and returns how many. There is at least one.
absl::StatusOr<int> StageGraph(const PairSource& graph, const std::string& directory);

// Reads the label files that `report` names. DATA_LOSS unless they label each node of `graph` once.
absl::StatusOr<Labels> ReadLabels(const PairSource& graph, const ProgressReport& report,
                                  const std::string& directory, Workspace* workspace);

}  // namespace ccf::spark

#endif  // CCF_SERVER_SPARK_STAGING_H_
