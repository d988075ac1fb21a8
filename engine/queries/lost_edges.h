// Answers "why are these two not together?", and "why is this node alone?"

#ifndef CCF_ENGINE_QUERIES_LOST_EDGES_H_
#define CCF_ENGINE_QUERIES_LOST_EDGES_H_

#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "base/blocks/result.h"
#include "engine/job.h"
#include "engine/queries/explain.h"

namespace ccf {

// An edge of the graph whose ends are in different components of a result.
struct LostEdge {
  // The first step of the job that would drop it, as in the API.
  enum class Cause { kThreshold, kIsolated, kHub, kRule, kStars };

  Link link;
  Cause cause = Cause::kRule;
  std::optional<NodeId> node = std::nullopt;  // The end that is isolated, or a hub.
};

inline constexpr size_t kMaxLostEdges = 100;

// Whether a job with this filter can lose any edge, if its rules have set some aside or not.
bool MayLoseEdges(const EdgeFilter& filter, bool has_set_aside_edges);

// `result` was computed from `graph` and `filter`, and has the nodes in different components.
// Returns the strongest edge between those two, or if there is none, those along a shortest chain
// between the nodes. Without a `target`, returns the source's own, strongest first.
absl::StatusOr<std::vector<LostEdge>> FindLostEdges(
    const EdgeSource& graph, const EdgeFilter& filter, const ResultReader& result,
    const NodeId& source, const std::optional<NodeId>& target, const Resources& resources);

}  // namespace ccf

#endif  // CCF_ENGINE_QUERIES_LOST_EDGES_H_
