// Names the edges that rules set aside, each with its rule.

#ifndef CCF_ENGINE_RULES_LIST_SET_ASIDE_H_
#define CCF_ENGINE_RULES_LIST_SET_ASIDE_H_

#include <functional>
#include <optional>
#include <string>

#include "absl/status/status.h"
#include "base/blocks/edge_block.h"
#include "engine/job.h"
#include "engine/resources.h"
#include "engine/rules/rules.h"

namespace ccf {

// The fields mean what they mean in the API's SetAsideEdge.
struct SetAsideEdge {
  enum class Rule { kMaxSize, kSource, kApart };

  bool operator==(const SetAsideEdge&) const = default;

  NodeId source;
  NodeId target;
  std::optional<double> weight;
  Rule rule = Rule::kMaxSize;
  std::string id_source;  // For kSource, without its escapes.
  NodeId apart_first;     // For kApart.
  NodeId apart_second;
};

using SetAsideSink = std::function<absl::Status(const SetAsideEdge&)>;

// Gives `sink` the edges that the rules of `filter` set aside, strongest first.
absl::Status ListSetAsideEdges(const EdgeSource& graph, const EdgeFilter& filter,
                               const Resources& resources, const SetAsideSink& sink);

// The same for just the edges that stand between two nodes of different components: see
// FindSeparatingEdges().
absl::Status ExplainSeparation(const EdgeSource& graph, const EdgeFilter& filter,
                               const NodeId& first, const NodeId& second,
                               const Resources& resources, const SetAsideSink& sink);

}  // namespace ccf

#endif  // CCF_ENGINE_RULES_LIST_SET_ASIDE_H_
