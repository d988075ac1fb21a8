#include "tests/model/graph_model.h"

#include <algorithm>
#include <cmath>
#include <memory>
#include <optional>
#include <queue>
#include <tuple>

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

void GraphModel::Update(std::span<const EdgeBlock> blocks) {
  for (const EdgeBlock& block : blocks) {
    for (size_t i = 0; block.kind == BlockKind::kAddEdges && i < block.size(); ++i)
      RemoveEdge(block.sources.Id(i), block.targets.Id(i));
  }
  Commit(blocks);
}

void GraphModel::Replace(std::span<const EdgeBlock> blocks) {
  edges_.clear();
  Commit(blocks);
  std::erase_if(births_, [this](const auto& row) { return !Has(row.first); });
  std::erase_if(ranks_, [this](const auto& row) { return !Has(row.first); });
}

bool GraphModel::ChangeVerdicts(Verdict verdict, const EdgeBlock& block) {
  GraphModel after{};
  after.verdicts_ = verdicts_;
  for (size_t i = 0; i < block.size(); ++i) {
    const Edge pair = std::minmax(block.sources.Id(i), block.targets.Id(i));
    after.verdicts_[IsRemoval(block.kind) ? verdict : Opposite(verdict)].erase(pair);
    if (!IsRemoval(block.kind)) after.verdicts_[verdict].insert(pair);
  }
  for (const auto& [a, b] : after.verdicts_.together) after.edges_[a][b] = after.edges_[b][a] = {0};
  for (const auto& [a, b] : after.verdicts_.apart) {
    if (after.DistancesFrom(a).contains(b)) return false;
  }
  verdicts_ = after.verdicts_;
  ++revision_;
  return true;
}

void GraphModel::Erase(const EdgeBlock& block) {
  Apply(block);
  for (size_t i = 0; i < block.size(); ++i) {
    for (const Verdict verdict : kVerdicts) {
      std::erase_if(verdicts_[verdict], [node = block.sources.Id(i)](const Edge& pair) {
        return pair.first == node || pair.second == node;
      });
    }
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
  without_rules.verdicts_ = {};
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
  filtered.JoinTogetherPairs();
  if (!filter.rules.empty() || !verdicts_.apart.empty()) filtered.KeepRules(filter.rules);
  return filtered;
}

void GraphModel::JoinTogetherPairs() {
  for (const auto& [a, b] : verdicts_.together) {
    if (!Has(a) || !Has(b)) continue;
    joined_[a].insert(b);
    joined_[b].insert(a);
  }
}

bool GraphModel::BreaksRules(const std::set<NodeId>& a, const std::set<NodeId>& b,
                             const Rules& rules) const {
  std::map<std::string, std::pair<uint64_t, uint64_t>> counts;
  for (const NodeId& member : a) ++counts[SourceOfNode(member)].first;
  for (const NodeId& member : b) ++counts[SourceOfNode(member)].second;
  for (const auto& [source, count] : counts) {
    if (source.empty() || count.first == 0 || count.second == 0) continue;
    if (rules.at_most.contains(source) ? count.first + count.second > rules.at_most.at(source)
                                       : rules.one_per_source)
      return true;
  }
  const auto holds = [&](const NodeId& node) { return a.contains(node) || b.contains(node); };
  return (rules.max_size > 0 && a.size() + b.size() > rules.max_size) ||
         std::ranges::any_of(verdicts_.apart, [&](const Edge& pair) {
           return holds(pair.first) && holds(pair.second);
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
  const auto join = [&](const NodeId& a, const NodeId& b) {
    auto both = std::make_shared<std::set<NodeId>>(*clusters[a]);
    both->insert(clusters[b]->begin(), clusters[b]->end());
    for (const NodeId& member : *both) clusters[member] = both;
  };
  for (const auto& [node, partners] : joined_) {
    for (const NodeId& partner : partners) join(node, partner);
  }
  for (const auto& [weakness, edge] : strongest_first) {
    if (clusters[edge.first] == clusters[edge.second]) continue;
    if (BreaksRules(*clusters[edge.first], *clusters[edge.second], rules)) {
      set_aside_.push_back(edge);
      RemoveEdge(edge.first, edge.second);
    } else {
      join(edge.first, edge.second);
    }
  }
}

std::map<Edge, double> GraphModel::EdgesAround(const NodeId& node) const {
  std::map<Edge, double> edges;
  for (const auto& [member, distance] : DistancesFrom(node)) {
    for (const auto& [neighbor, copies] : edges_.at(member)) {
      if (member < neighbor) edges[{member, neighbor}] = *copies.rbegin();
    }
    if (!joined_.contains(member)) continue;
    for (const NodeId& partner : joined_.at(member)) {
      if (member < partner) edges[{member, partner}] = weighted_ ? INFINITY : 0;
    }
  }
  return edges;
}

std::map<NodeId, size_t> GraphModel::DistancesFrom(const NodeId& start) const {
  std::map<NodeId, size_t> distances = {{start, 0}};
  for (std::queue<NodeId> queue({start}); Has(start) && !queue.empty(); queue.pop()) {
    const size_t distance = distances[queue.front()] + 1;
    const auto reach = [&](const NodeId& neighbor) {
      if (distances.emplace(neighbor, distance).second) queue.push(neighbor);
    };
    for (const auto& [neighbor, copies] : edges_.at(queue.front())) reach(neighbor);
    if (joined_.contains(queue.front())) std::ranges::for_each(joined_.at(queue.front()), reach);
  }
  return distances;
}

GraphModel::Merit GraphModel::MeritOf(const NodeId& node, LabelRule rule) const {
  const bool by_age = rule == LabelRule::kOldest || rule == LabelRule::kOldestRank;
  const bool by_rank = rule >= LabelRule::kRank && ranks_.contains(node);
  return {by_age ? -births_.at(node) : 0,
          by_rank ? std::optional(ranks_.at(node).second) : std::nullopt};
}

LabelMap GraphModel::Stars(LabelRule rule, const std::vector<std::set<NodeId>>& groups) const {
  std::vector<NodeId> turns;
  turns.reserve(edges_.size());
  for (const auto& [node, neighbors] : edges_) turns.push_back(node);
  std::ranges::stable_sort(turns, std::greater(),
                           [&](const NodeId& node) { return MeritOf(node, rule); });
  std::multimap<NodeId, const std::set<NodeId>*> groups_of;
  for (const std::set<NodeId>& group : groups) {
    for (const NodeId& member : group) groups_of.emplace(member, &group);
  }
  LabelMap labels;
  for (const NodeId& node : turns) {
    if (!labels.emplace(node, node).second) continue;
    for (const auto& [neighbor, copies] : edges_.at(node)) labels.emplace(neighbor, node);
    for (auto [group, end] = groups_of.equal_range(node); group != end; ++group) {
      for (const NodeId& member : *group->second) labels.emplace(member, node);
    }
  }
  return labels;
}

LabelMap GraphModel::Labels(LabelRule rule) const {
  const auto merit = [&](const NodeId& node) { return MeritOf(node, rule); };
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
  const auto weakest =
      std::min_element(links.begin(), links.end(), [](const Link& a, const Link& b) {
        return std::tie(a.together, a.weight) < std::tie(b.together, b.weight);
      });
  NodeId end = source;
  for (const Link& link : links) {
    CCF_RETURN_IF_ERROR(Require(link.source == end, "the chain has a gap"));
    const bool is_verdict = verdicts_.together.contains(std::minmax(end, link.target));
    CCF_RETURN_IF_ERROR(Require(link.together == is_verdict, "a verdict is wrongly marked"));
    if (is_verdict) {
      CCF_RETURN_IF_ERROR(Require(!link.weight && !link.weakest, "a verdict has a weight"));
      end = link.target;
      continue;
    }
    CCF_RETURN_IF_ERROR(Require(edges_.at(end).contains(link.target), "a link is no live edge"));
    const double weight = *edges_.at(end).at(link.target).rbegin();
    CCF_RETURN_IF_ERROR(Require(weighted_ ? link.weight == weight : !link.weight, "wrong weight"));
    CCF_RETURN_IF_ERROR(Require(link.weakest == (weighted_ && &link == &*weakest), "wrong mark"));
    end = link.target;
  }
  return Require(!connected || end == target, "the chain ends elsewhere");
}

std::string SourceOfNode(const NodeId& node) {
  const auto* text = std::get_if<std::string>(&node);
  const size_t colon = text == nullptr ? std::string::npos : text->find(':');
  return colon == std::string::npos ? "" : text->substr(0, colon);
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
