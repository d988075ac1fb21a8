// Lists a result's clusters, the most doubtful first.

#ifndef CCF_SERVER_WEB_CLUSTER_LIST_H_
#define CCF_SERVER_WEB_CLUSTER_LIST_H_

#include <cstdint>
#include <string>
#include <vector>

#include "engine/analysis/statistics.h"
#include "server/web/result_search.h"

namespace ccf::status {

struct ClusterList {
  struct Query {
    std::string result;
    std::string sort;  // As `ccf components --sort` takes it. Empty for the density.
    uint64_t page = 1;
  };
  struct Row {
    NodeId name;
    ComponentStatistics statistics;
  };

  Query query;
  ResultFacts result = {};
  std::vector<Row> rows = {};  // Without singletons.
  bool more = false;
};

// As for ResultSearch::Run().
absl::StatusOr<ClusterList> ListClusters(const Backend& backend, const Grant& grant,
                                         const ClusterList::Query& query,
                                         const CancelCheck& stopping);

Html DrawClusterList(const ClusterList& list, const Links& links);

}  // namespace ccf::status

#endif  // CCF_SERVER_WEB_CLUSTER_LIST_H_
