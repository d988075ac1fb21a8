// Finds what the explorer shows of one node's component.

#ifndef CCF_SERVER_WEB_CLUSTER_H_
#define CCF_SERVER_WEB_CLUSTER_H_

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "base/memory_budget.h"
#include "engine/analysis/neighborhood.h"
#include "engine/queries/explain.h"
#include "engine/queries/lost_edges.h"
#include "engine/rules/list_set_aside.h"
#include "server/access/tokens.h"
#include "server/services/services.h"
#include "server/web/result_search.h"

namespace ccf::status {

// As it was typed. What was left out is empty.
struct ClusterQuery {
  std::string result = {};  // A job's id, or a graph's name.
  std::string id = {};
  // The ends of a chain, if `to` is given. Without `from`, it starts at `id`.
  std::string from = {};
  std::string to = {};
  // Or else the ends as places in the picture, from 1.
  uint64_t first = 0;
  uint64_t last = 0;
  uint64_t page = 1;  // Of the members.
};

// Its two lists may be only the start.
struct Chain {
  NodeId from;
  NodeId to;
  bool connected = false;
  uint64_t length = 0;
  std::vector<Link> links = {};
  std::vector<SetAsideEdge> set_aside = {};  // If rules keep the ends apart.
  std::vector<LostEdge> lost = {};           // If something else does.
};

struct Cluster {
  NodeId component;
  uint64_t size = 0;
  Neighborhood neighborhood;
  // If the neighbourhood is not all of it, a page of its members.
  IdColumn members;
  uint64_t member_page = 0;
  uint64_t members_before = 0;
  std::vector<LostEdge> lost;  // Those of a node that is alone.
  std::optional<Chain> chain;
};

struct Exploration {
  ClusterQuery query;
  std::optional<ResultFacts> result =
      std::nullopt;  // Set if there is a cluster, and perhaps if not.
  std::optional<Cluster> cluster = std::nullopt;
  // What is wrong with the query, such as an unknown id. There may be a cluster all the same.
  absl::Status problem = absl::OkStatus();
};

// As for ResultSearch::Run().
absl::StatusOr<Exploration> Explore(const Backend& backend, const Grant& grant,
                                    const ClusterQuery& query, const CancelCheck& stopping);

}  // namespace ccf::status

#endif  // CCF_SERVER_WEB_CLUSTER_H_
