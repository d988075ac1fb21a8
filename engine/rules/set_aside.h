// Finds the edges that would break a rule, and takes them out of a graph.
//
// What is left has the rules' clusters as its connected components. So every algorithm and every
// query works on it as on any other graph.

#ifndef CCF_ENGINE_RULES_SET_ASIDE_H_
#define CCF_ENGINE_RULES_SET_ASIDE_H_

#include <cstdint>
#include <memory>

#include "absl/status/statusor.h"
#include "engine/ids/node_names.h"
#include "engine/ids/numbering.h"
#include "engine/ids/pair_tape.h"
#include "engine/kruskal/edge_order.h"
#include "engine/rules/rules.h"

namespace ccf {

struct RefusedEdge {
  static constexpr uint64_t kTooLarge = UINT64_MAX;

  uint64_t ends() const { return MakeKey(edge.source, edge.target); }
  WeightedEdge edge;  // The strongest copy.
  uint64_t obstacle;  // kTooLarge, or else a tag's key. rule_tags.h says what those mean.
};

// Returns a RefusedEdge for each pair of nodes whose edges are set aside, in the order of the
// pairs. `edges` are those of `graph` that have passed its filter, and `rules` are checked.
absl::StatusOr<Tape> FindRefusedEdges(const PairSource& edges, const NumberedGraph& graph,
                                      const GraphShape& shape, const Rules& rules,
                                      Workspace* workspace, RuleSummary* summary);

// Adds to `out` the `edges` whose pairs are not among those `refused`, which are as ends() has
// them.
absl::Status CopyKeptEdges(const PairSource& edges, bool weighted,
                           const SortedRun<uint64_t>& refused, Workspace* workspace, PairTape* out);

// Takes the refused edges out. The result has the others, the together pairs, and unless `graph` is
// gapless, every node.
absl::StatusOr<std::unique_ptr<PairSource>> ApplyRules(std::unique_ptr<PairSource> edges,
                                                       const NumberedGraph& graph,
                                                       const GraphShape& shape, const Rules& rules,
                                                       Workspace* workspace, RuleSummary* summary);

// The memory beyond which rules, a sweep or statistics on this graph gain nothing.
uint64_t UsefulKruskalMemory(const EdgeSource& graph, const Rules& rules = {});
uint64_t UsefulKruskalMemory(const GraphShape& graph, uint64_t verdicts);

}  // namespace ccf

#endif  // CCF_ENGINE_RULES_SET_ASIDE_H_
