// Answers "why are these two together?"

#ifndef CCF_ENGINE_QUERIES_EXPLAIN_H_
#define CCF_ENGINE_QUERIES_EXPLAIN_H_

#include <functional>
#include <optional>

#include "absl/status/statusor.h"
#include "base/blocks/edge_block.h"
#include "engine/job.h"
#include "engine/resources.h"

namespace ccf {

// The fields mean what they mean in the API's Link.
struct Link {
  NodeId source;
  NodeId target;
  std::optional<double> weight;
  bool weakest = false;
  bool together = false;  // The caller's to set.
};

using LinkSink = std::function<absl::Status(const Link&)>;

// Gives `sink` the links of a shortest chain of live edges that pass `filter`, in order from
// `source` to `target`. Returns false, having given it nothing, if there is no such chain. The
// chain from a node to itself has no links. Both ids must have the graph's type.
absl::StatusOr<bool> ExplainConnection(const EdgeSource& graph, const EdgeFilter& filter,
                                       const NodeId& source, const NodeId& target,
                                       const Resources& resources, const LinkSink& sink);

}  // namespace ccf

#endif  // CCF_ENGINE_QUERIES_EXPLAIN_H_
