// What a graph means, in the plainest code: the reference for removals, filters, explanations and
// diffs.

#ifndef CCF_TESTS_MODEL_GRAPH_MODEL_H_
#define CCF_TESTS_MODEL_GRAPH_MODEL_H_

#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "base/blocks/edge_block.h"
#include "base/blocks/verdicts.h"
#include "engine/job.h"
#include "engine/queries/diff.h"
#include "engine/queries/explain.h"
#include "tests/engine/graphs.h"

namespace ccf {

class GraphModel {
 public:
  // Each of these is one commit.
  void Apply(const EdgeBlock& block) { Commit({&block, 1}); }
  void Commit(std::span<const EdgeBlock> blocks);
  // These two take additions.
  void Update(std::span<const EdgeBlock> blocks);
  void Replace(std::span<const EdgeBlock> blocks);
  // The block adds or removes edges, which are the pairs. Changes nothing and returns false if
  // together pairs would join an apart pair.
  bool ChangeVerdicts(Verdict verdict, const EdgeBlock& block);
  // The block removes nodes, which take their verdicts along.
  void Erase(const EdgeBlock& block);
  bool operator==(const GraphModel& other) const;

  bool Has(const NodeId& node) const { return edges_.contains(node); }
  const std::set<Edge>& pairs(Verdict verdict) const { return verdicts_[verdict]; }
  int64_t birth(const NodeId& node) const { return births_.at(node); }
  uint64_t EdgeCount() const;
  // All of them, in the order of a job's report.
  std::vector<Hub> Hubs(const EdgeFilter& filter) const;
  // The rules are those of `filter`, and the model's own verdicts.
  GraphModel Filtered(const EdgeFilter& filter) const;
  // What that has set aside, strongest first, each with its smaller end first.
  const std::vector<Edge>& set_aside() const { return set_aside_; }
  // The strongest copy of each edge within the node's component, likewise, without loops. A
  // together pair is an edge of infinite weight.
  std::map<Edge, double> EdgesAround(const NodeId& node) const;

  LabelMap Labels(LabelRule rule = LabelRule::kSmallest) const;
  // Those of --linkage star, if the nodes are in these groups too.
  LabelMap Stars(LabelRule rule, const std::vector<std::set<NodeId>>& groups = {}) const;
  // OK if this is a right answer to why `source` and `target` are together.
  absl::Status CheckChain(const NodeId& source, const NodeId& target, bool connected,
                          const std::vector<Link>& links) const;

 private:
  using Merit = std::pair<int64_t, std::optional<double>>;

  Merit MeritOf(const NodeId& node, LabelRule rule) const;
  void ApplyRows(const EdgeBlock& block);
  void RemoveEdge(const NodeId& a, const NodeId& b);
  void Isolate(const NodeId& node);
  bool BreaksRules(const std::set<NodeId>& a, const std::set<NodeId>& b, const Rules& rules) const;
  void JoinTogetherPairs();
  void KeepRules(const Rules& rules);
  std::map<NodeId, size_t> DistancesFrom(const NodeId& start) const;

  // For each node and neighbour, the weight of each copy of the edge: 0 if there are no weights.
  std::map<NodeId, std::map<NodeId, std::multiset<double>>> edges_;
  ByVerdict<std::set<Edge>> verdicts_;
  // Of a filtered graph: each node's partners in the together pairs that count.
  std::map<NodeId, std::set<NodeId>> joined_;
  std::vector<Edge> set_aside_;
  bool weighted_ = false;
  int64_t revision_ = 0;
  std::map<NodeId, int64_t> births_;
  std::map<NodeId, std::pair<int64_t, double>> ranks_;  // With the revision that gave each.
};

// Empty if it has none.
std::string SourceOfNode(const NodeId& node);

// OK if `changes` turn `old_labels` into `new_labels`, and have the right kinds and counts.
absl::Status CheckDiff(const LabelMap& old_labels, const LabelMap& new_labels,
                       const std::vector<ComponentChange>& changes);

}  // namespace ccf

#endif  // CCF_TESTS_MODEL_GRAPH_MODEL_H_
