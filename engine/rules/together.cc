#include "engine/rules/together.h"

#include <optional>
#include <utility>

#include "base/status.h"
#include "engine/ids/joined_pairs.h"
#include "engine/queries/explain.h"
#include "engine/rules/list_set_aside.h"
#include "engine/rules/rule_tags.h"

namespace ccf {

absl::StatusOr<Tape> FindTogetherEdges(const Rules& rules, const NumberedGraph& graph,
                                       const EdgeOrder& order, Workspace* workspace,
                                       RuleSummary* summary) {
  if (rules.verdicts.together == nullptr) return Tape();
  CCF_ASSIGN_OR_RETURN(const Tape pairs, MatchPairs(*rules.verdicts.together, graph, workspace));
  TapeWriter edges(workspace);
  CCF_RETURN_IF_ERROR(ForEachRecord<Pair>(pairs, workspace, [&](Pair pair) {
    ++summary->together_pairs;
    if (pair.first == kNoNode || pair.second == kNoNode) {
      ++summary->unmatched_together_pairs;
    } else {
      edges.Put(WeightedEdge{pair.first, pair.second, order.Strongest()});
    }
  }));
  return edges.Finish();
}

std::unique_ptr<PairSource> WithTogetherEdges(std::unique_ptr<PairSource> edges, Tape together,
                                              bool weighted, Workspace* workspace) {
  if (together.bytes() == 0) return edges;
  auto more =
      std::make_unique<EdgeTape>(std::move(together), edges->number_limit(), weighted, workspace);
  return std::make_unique<JoinedPairs>(std::move(edges), std::move(more));
}

absl::Status CheckVerdicts(const VerdictPairs& verdicts, const Resources& resources) {
  if (verdicts.apart == nullptr || verdicts.together == nullptr) return absl::OkStatus();
  std::optional<SetAsideEdge> refused;
  CCF_RETURN_IF_ERROR(ListSetAsideEdges(*verdicts.together,
                                        {.rules = {.verdicts = {verdicts.apart}}}, resources,
                                        [&](const SetAsideEdge& edge) {
                                          if (!refused) refused = edge;
                                          return absl::OkStatus();
                                        }));
  if (!refused) return absl::OkStatus();
  std::vector<NodeId> chain = {refused->apart_first};
  CCF_RETURN_IF_ERROR(ExplainConnection(*verdicts.together, {}, refused->apart_first,
                                        refused->apart_second, resources,
                                        [&](const Link& link) {
                                          chain.push_back(link.target);
                                          return absl::OkStatus();
                                        })
                          .status());
  return ContradictoryVerdicts(chain);
}

}  // namespace ccf
