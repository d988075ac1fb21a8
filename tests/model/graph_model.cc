#include "tests/model/graph_model.h"

#include <algorithm>
#include <memory>
#include <optional>
#include <queue>

#include "absl/strings/str_cat.h"
#include "base/status.h"

namespace ccf {
namespace {

template <typename... Words>
absl::Status Require(bool condition, const Words&... complaint) {
  return condition ? absl::OkStatus() : absl::InternalError(absl::StrCat(complaint...));
}

using Label = std::optional<NodeId>;

Label LabelOf(const LabelMap& labels, const NodeId& node) {
  const auto row = labels.find(node);
  return row == labels.end() ? Label() : row->second;
}

// For each label in `from`, the labels in `to` of its nodes that are in both.
std::map<Label, std::set<NodeId>> Counterparts(const LabelMap& from, const LabelMap& to) {
  std::map<Label, std::set<NodeId>> counterparts;
  for (const auto& [node, label] : from) {
    if (const Label other = LabelOf(to, node)) counterparts[label].insert(*other);
  }
  return counterparts;
}

absl::Status CheckKinds(const LabelMap& old_labels, const LabelMap& new_labels,
                        const std::vector<ComponentChange>& changes) {
  auto heirs = Counterparts(old_labels, new_labels);
  auto ancestors = Counterparts(new_labels, old_labels);
  const auto kind_of = [&](const Label& from, const Label& to) {
    if (!from) return ancestors[to].empty() ? ChangeKind::kAppeared : ChangeKind::kGrew;
    if (!to) return heirs[from].empty() ? ChangeKind::kVanished : ChangeKind::kShrank;
    if (heirs[from].size() > 1) return ChangeKind::kSplit;
    return ancestors[to].size() > 1 ? ChangeKind::kMerged : ChangeKind::kRenamed;
  };
  for (const ComponentChange& change : changes) {
    const ChangeKind kind = kind_of(change.old_component, change.new_component);
    const bool whole = kind == ChangeKind::kVanished || kind == ChangeKind::kMerged ||
                       kind == ChangeKind::kRenamed;
    CCF_RETURN_IF_ERROR(Require(change.old_component != change.new_component, "nothing changed"));
    CCF_RETURN_IF_ERROR(Require(change.kind == kind, "kind ", static_cast<int>(change.kind),
                                " should be ", static_cast<int>(kind)));
    CCF_RETURN_IF_ERROR(Require(change.nodes.empty() == whole, "wrongly listed or unlisted"));
  }
  return absl::OkStatus();
}

}  // namespace

void GraphModel::Commit(std::span<const EdgeBlock> blocks) {
  ++revision_;
  for (const bool ranks : {false, true}) {
    for (const EdgeBlock& block : blocks) {
      if ((block.kind == BlockKind::kRankNodes) == ranks) ApplyRows(block);
    }
  }
}

void GraphModel::ApplyRows(const EdgeBlock& block) {
  weighted_ |= HoldsEdges(block.kind) && !block.weights.empty();
  for (size_t i = 0; i < block.size(); ++i) {
    const NodeId a = block.sources.Id(i);
    const NodeId b = HoldsEdges(block.kind) ? block.targets.Id(i) : a;
    const double weight = block.weights.empty() ? 0 : block.weights[i];
    switch (block.kind) {
      case BlockKind::kAddEdges:
        edges_[a][b].insert(weight);
        if (a != b) edges_[b][a].insert(weight);
        break;
      case BlockKind::kAddNodes:
        edges_[a];
        break;
      case BlockKind::kRemoveEdges:
        RemoveEdge(a, b);
        break;
      case BlockKind::kRemoveNodes:
        Isolate(a);
        edges_.erase(a);
        births_.erase(a);
        ranks_.erase(a);
        break;
      case BlockKind::kRankNodes:
        if (Has(a)) ranks_[a] = std::max(ranks_[a], {revision_, weight});
        break;
    }
    for (const NodeId& node : {a, b}) {
      if (Has(node)) births_.try_emplace(node, revision_);
    }
  }
}

void GraphModel::ChangeApartPairs(const EdgeBlock& block) {
  ++revision_;
  for (size_t i = 0; i < block.size(); ++i) {
    const Edge pair = std::minmax(block.sources.Id(i), block.targets.Id(i));
    IsRemoval(block.kind) ? static_cast<void>(apart_.erase(pair))
                          : static_cast<void>(apart_.insert(pair));
  }
}

void GraphModel::Erase(const EdgeBlock& block) {
  Apply(block);
  for (size_t i = 0; i < block.size(); ++i) {
    std::erase_if(apart_, [node = block.sources.Id(i)](const Edge& pair) {
      return pair.first == node || pair.second == node;
    });
  }
}

bool GraphModel::operator==(const GraphModel& other) const { return edges_ == other.edges_; }

void GraphModel::RemoveEdge(const NodeId& a, const NodeId& b) {
  if (!Has(a) || !Has(b)) return;
  edges_[a].erase(b);
  edges_[b].erase(a);
}

void GraphModel::Isolate(const NodeId& node) {
  while (Has(node) && !edges_[node].empty()) RemoveEdge(node, NodeId(edges_[node].begin()->first));
}

uint64_t GraphModel::EdgeCount() const {
  uint64_t count = 0;
  for (const auto& [node, neighbors] : edges_) {
    for (const auto& [neighbor, copies] : neighbors) count += node <= neighbor ? copies.size() : 0;
  }
  return count;
}

std::vector<Hub> GraphModel::Hubs(const EdgeFilter& filter) const {
  if (filter.max_degree == 0) return {};
  std::vector<Hub> hubs;
  GraphModel without_rules = *this;
  without_rules.apart_.clear();
  for (const auto& [node, neighbors] :
       without_rules.Filtered({.threshold = filter.threshold, .isolate = filter.isolate}).edges_) {
    const uint64_t degree = neighbors.size() - neighbors.count(node);
    if (degree > filter.max_degree) hubs.push_back({node, degree});
  }
  std::stable_sort(hubs.begin(), hubs.end(),
                   [](const Hub& a, const Hub& b) { return a.degree > b.degree; });
  return hubs;
}

GraphModel GraphModel::Filtered(const EdgeFilter& filter) const {
  GraphModel filtered = *this;
  for (auto& [node, neighbors] : filtered.edges_) {
    std::erase_if(neighbors, [&](const auto& edge) {
      return filter.threshold && *edge.second.rbegin() < *filter.threshold;
    });
  }
  for (const NodeId& node : filter.isolate) filtered.Isolate(node);
  for (const Hub& hub : Hubs(filter)) filtered.Isolate(hub.node);
  if (!filter.rules.empty() || !apart_.empty()) filtered.KeepRules(filter.rules);
  return filtered;
}

bool GraphModel::BreaksRules(const std::set<NodeId>& members, const Rules& rules) const {
  std::map<std::string, uint64_t> counts;
  for (const NodeId& member : members) {
    const auto* text = std::get_if<std::string>(&member);
    if (!rules.limits_sources() || text == nullptr || text->find(':') == std::string::npos)
      continue;
    const std::string source = text->substr(0, text->find(':'));
    const uint64_t count = ++counts[source];
    if (rules.at_most.contains(source) ? count > rules.at_most.at(source)
                                       : rules.one_per_source && count > 1)
      return true;
  }
  return (rules.max_size > 0 && members.size() > rules.max_size) ||
         std::ranges::any_of(apart_, [&](const Edge& pair) {
           return members.contains(pair.first) && members.contains(pair.second);
         });
}

// Kruskal's algorithm.
void GraphModel::KeepRules(const Rules& rules) {
  std::set<std::pair<double, Edge>> strongest_first;
  std::map<NodeId, std::shared_ptr<std::set<NodeId>>> clusters;
  for (const auto& [node, neighbors] : edges_) {
    clusters[node] = std::make_shared<std::set<NodeId>>(std::set{node});
    for (const auto& [neighbor, copies] : neighbors) {
      if (node < neighbor) strongest_first.emplace(-*copies.rbegin(), Edge(node, neighbor));
    }
  }
  for (const auto& [weakness, edge] : strongest_first) {
    if (clusters[edge.first] == clusters[edge.second]) continue;
    auto both = std::make_shared<std::set<NodeId>>(*clusters[edge.first]);
    both->insert(clusters[edge.second]->begin(), clusters[edge.second]->end());
    if (BreaksRules(*both, rules)) {
      set_aside_.push_back(edge);
      RemoveEdge(edge.first, edge.second);
    } else {
      for (const NodeId& member : *both) clusters[member] = both;
    }
  }
}

std::map<Edge, double> GraphModel::EdgesAround(const NodeId& node) const {
  std::map<Edge, double> edges;
  for (const auto& [member, distance] : DistancesFrom(node)) {
    for (const auto& [neighbor, copies] : edges_.at(member)) {
      if (member < neighbor) edges[{member, neighbor}] = *copies.rbegin();
    }
  }
  return edges;
}

std::map<NodeId, size_t> GraphModel::DistancesFrom(const NodeId& start) const {
  std::map<NodeId, size_t> distances = {{start, 0}};
  for (std::queue<NodeId> queue({start}); Has(start) && !queue.empty(); queue.pop()) {
    const size_t distance = distances[queue.front()] + 1;
    for (const auto& [neighbor, copies] : edges_.at(queue.front())) {
      if (distances.emplace(neighbor, distance).second) queue.push(neighbor);
    }
  }
  return distances;
}

LabelMap GraphModel::Labels(LabelRule rule) const {
  const auto merit = [&](const NodeId& node) -> std::optional<double> {
    if (rule == LabelRule::kOldest) return -births_.at(node);
    if (rule == LabelRule::kRank && ranks_.contains(node)) return ranks_.at(node).second;
    return std::nullopt;
  };
  LabelMap labels;
  for (const auto& [node, neighbors] : edges_) {
    if (labels.contains(node)) continue;
    const std::map<NodeId, size_t> members = DistancesFrom(node);
    NodeId best = node;
    for (const auto& [member, distance] : members)
      best = merit(member) > merit(best) ? member : best;
    for (const auto& [member, distance] : members) labels[member] = best;
  }
  return labels;
}

absl::Status GraphModel::CheckChain(const NodeId& source, const NodeId& target, bool connected,
                                    const std::vector<Link>& links) const {
  std::map<NodeId, size_t> distances = DistancesFrom(source);
  CCF_RETURN_IF_ERROR(Require(connected == distances.contains(target), "connected is wrong"));
  CCF_RETURN_IF_ERROR(Require(links.size() == distances[target], "the chain has ", links.size(),
                              " links, and a shortest one ", distances[target]));
  const auto weakest = std::min_element(
      links.begin(), links.end(), [](const Link& a, const Link& b) { return a.weight < b.weight; });
  NodeId end = source;
  for (const Link& link : links) {
    CCF_RETURN_IF_ERROR(Require(link.source == end, "the chain has a gap"));
    CCF_RETURN_IF_ERROR(Require(edges_.at(end).contains(link.target), "a link is no live edge"));
    const double weight = *edges_.at(end).at(link.target).rbegin();
    CCF_RETURN_IF_ERROR(Require(weighted_ ? link.weight == weight : !link.weight, "wrong weight"));
    CCF_RETURN_IF_ERROR(Require(link.weakest == (weighted_ && &link == &*weakest), "wrong mark"));
    end = link.target;
  }
  return Require(!connected || end == target, "the chain ends elsewhere");
}

absl::Status CheckDiff(const LabelMap& old_labels, const LabelMap& new_labels,
                       const std::vector<ComponentChange>& changes) {
  std::map<Label, std::vector<NodeId>> old_members;
  for (const auto& [node, label] : old_labels) old_members[label].push_back(node);
  std::set<NodeId> listed;
  for (const ComponentChange& change : changes) {
    for (size_t i = 0; i < change.nodes.size(); ++i) {
      CCF_RETURN_IF_ERROR(Require(listed.insert(change.nodes.Id(i)).second, "listed twice"));
    }
  }
  LabelMap table = old_labels;
  for (const ComponentChange& change : changes) {
    std::vector<NodeId> nodes;
    if (change.nodes.empty()) nodes = std::move(old_members[change.old_component]);
    std::erase_if(nodes, [&](const NodeId& node) { return listed.contains(node); });
    for (size_t i = 0; i < change.nodes.size(); ++i) nodes.push_back(change.nodes.Id(i));
    CCF_RETURN_IF_ERROR(Require(nodes.size() == change.node_count, "a change covers ", nodes.size(),
                                " nodes, but says ", change.node_count));
    for (const NodeId& node : nodes) {
      CCF_RETURN_IF_ERROR(
          Require(LabelOf(old_labels, node) == change.old_component, "wrong old label"));
      table.erase(node);
      if (change.new_component) table[node] = *change.new_component;
    }
  }
  CCF_RETURN_IF_ERROR(Require(table == new_labels, "the changes do not give the new labels"));
  return CheckKinds(old_labels, new_labels, changes);
}

}  // namespace ccf
