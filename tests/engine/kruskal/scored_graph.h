// Random graphs with weights and rules, and plain models of what the engine should make of them.

#ifndef CCF_TESTS_ENGINE_KRUSKAL_SCORED_GRAPH_H_
#define CCF_TESTS_ENGINE_KRUSKAL_SCORED_GRAPH_H_

#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <utility>
#include <vector>

#include "engine/analysis/statistics.h"
#include "engine/analysis/sweep.h"
#include "engine/job.h"
#include "engine/rules/list_set_aside.h"
#include "tests/engine/graphs.h"

namespace ccf {

// For each node, the smallest of its cluster. A node is an index into ScoredGraph::ids.
using Partition = std::vector<uint32_t>;

// The seed also chooses the kind of ids and of weights, and the rules. There are many ties, copies
// of edges, self-loops, lone nodes, and nodes that were removed again.
class ScoredGraph {
 public:
  // An edge joins two nodes of one random group of `reach`. So a large reach makes a giant
  // component.
  ScoredGraph(uint64_t seed, uint32_t nodes, uint32_t edge_count, uint32_t reach);
  ScoredGraph(const ScoredGraph&) = delete;
  ScoredGraph& operator=(const ScoredGraph&) = delete;

  uint32_t NodeOf(const NodeId& id) const;
  Partition PartitionOf(const LabelMap& labels) const;
  LabelMap LabelsOf(const Partition& clusters) const;

  // Kruskal's algorithm, word for word. It can list the pairs that it refuses, strongest first.
  Partition Cluster(const EdgeFilter& under,
                    std::vector<std::pair<uint32_t, uint32_t>>* refused = nullptr) const;

  // Whether one cluster of these nodes would break a rule.
  bool BreaksRules(const std::vector<uint32_t>& members, const Rules& rules) const;

  // Whether such a cluster would break the very rule that `edge` names.
  bool BreaksRuleOf(const SetAsideEdge& edge, const std::vector<uint32_t>& members,
                    const Rules& rules) const;

  // What a sweep against `truth` should say of these clusters.
  SweepRow RowOf(const Partition& clusters, double threshold) const;
  uint64_t TruePairs() const;

  // By taking out each edge in turn, so only for small clusters.
  ComponentStatistics Measure(const std::vector<uint32_t>& members) const;

  std::vector<NodeId> ids;  // Ascending.
  // The strongest copy of each edge, by its ends, the smaller first. There are no self-loops.
  std::map<std::pair<uint32_t, uint32_t>, double> edges;
  TestGraph graph;
  EdgeFilter filter;  // With rules, and perhaps a threshold.
  TestGraph truth;

 private:
  void MakeIds(uint64_t seed, uint32_t nodes);
  void MakeEdges(uint64_t seed, uint32_t edge_count, uint32_t reach);
  void MakeRules(uint64_t seed);
  void MakeTruth(uint64_t seed);
  bool Passes(double weight, std::optional<double> threshold) const;
  std::vector<std::pair<uint32_t, uint32_t>> StrongestFirst(std::optional<double> threshold) const;

  std::vector<uint32_t> shuffled_;
  std::vector<std::optional<std::string>> sources_;
  std::multimap<uint32_t, uint32_t> apart_;
  TestGraph apart_graph_;
  std::map<NodeId, uint32_t> true_clusters_;  // Some of its nodes are not in the graph.
};

// The members of each cluster, by its smallest.
std::map<uint32_t, std::vector<uint32_t>> MembersOf(const Partition& clusters);

}  // namespace ccf

#endif  // CCF_TESTS_ENGINE_KRUSKAL_SCORED_GRAPH_H_
