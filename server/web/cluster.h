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
#include "engine/rules/list_set_aside.h"
#include "server/access/tokens.h"
#include "server/services/services.h"

namespace ccf::status {

// As it was typed. What was left out is empty.
struct ClusterQuery {
  std::string result = {};  // A job's id, or a graph's name.
  std::string id = {};
  // The ends of a chain, if `to` is given. Without `from`, it starts at `id`.
  std::string from = {};
  std::string to = {};
};

// Its two lists may be only the start.
struct Chain {
  NodeId from;
  NodeId to;
  bool connected = false;
  uint64_t length = 0;
  std::vector<Link> links = {};
  std::vector<SetAsideEdge> set_aside = {};  // If rules keep the ends apart.
};

struct Cluster {
  std::string graph;
  std::string job;  // Empty for a live graph.
  uint64_t revision = 0;
  bool stale = false;  // Whether the graph has changed since.
  GraphShape shape;
  bool has_together_pairs = false;
  Rules rules;  // Without the verdicts.

  NodeId component;
  uint64_t size = 0;
  Neighborhood neighborhood;
  std::optional<Chain> chain;
};

struct Exploration {
  ClusterQuery query;
  std::optional<Cluster> cluster = std::nullopt;
  // What is wrong with the query, such as an unknown id. There may be a cluster all the same.
  absl::Status problem = absl::OkStatus();
};

// Refuses what the API would refuse the same grant. It takes the memory of streams, so it never
// waits for a job, and the caller must hold none. UNAVAILABLE if there is none to spare, or once
// `stopping`.
absl::StatusOr<Exploration> Explore(const Backend& backend, const Grant& grant,
                                    const ClusterQuery& query, const CancelCheck& stopping);

}  // namespace ccf::status

#endif  // CCF_SERVER_WEB_CLUSTER_H_
