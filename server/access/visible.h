// Reads from the store only what a grant covers.

#ifndef CCF_SERVER_ACCESS_VISIBLE_H_
#define CCF_SERVER_ACCESS_VISIBLE_H_

#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "server/access/tokens.h"
#include "storage/graphs/graph_store.h"
#include "storage/jobs/job_store.h"

namespace ccf {

// Up to `limit` of the graphs that `grant` covers, whose names follow `after`.
absl::StatusOr<std::vector<GraphInfo>> ListVisibleGraphs(const GraphStore& graphs,
                                                         const Grant& grant, std::string after,
                                                         size_t limit);

// A job that `grant` does not cover is NOT_FOUND, in the same words as one that does not exist.
absl::StatusOr<StoredJob> FindVisibleJob(const JobStore& jobs, const Grant& grant,
                                         std::string_view id);

}  // namespace ccf

#endif  // CCF_SERVER_ACCESS_VISIBLE_H_
