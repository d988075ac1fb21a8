// Pairs of nodes that must be together. They count as edges of infinite strength, which no filter
// drops and no rule sets aside.

#ifndef CCF_ENGINE_RULES_TOGETHER_H_
#define CCF_ENGINE_RULES_TOGETHER_H_

#include <memory>

#include "engine/ids/numbering.h"
#include "engine/kruskal/edge_order.h"
#include "engine/resources.h"
#include "engine/rules/rules.h"

namespace ccf {

// Returns a WeightedEdge for each pair of the rules whose nodes `graph` has, and counts them in
// `summary`. Takes most of the free memory for the while.
absl::StatusOr<Tape> FindTogetherEdges(const Rules& rules, const NumberedGraph& graph,
                                       const EdgeOrder& order, Workspace* workspace,
                                       RuleSummary* summary);

// The rows of `edges`, and those.
std::unique_ptr<PairSource> WithTogetherEdges(std::unique_ptr<PairSource> edges, Tape together,
                                              bool weighted, Workspace* workspace);

// ContradictoryVerdicts() if together pairs would join an apart pair.
absl::Status CheckVerdicts(const VerdictPairs& verdicts, const Resources& resources);

}  // namespace ccf

#endif  // CCF_ENGINE_RULES_TOGETHER_H_
