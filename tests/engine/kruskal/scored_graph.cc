#include "tests/engine/kruskal/scored_graph.h"

#include <algorithm>
#include <numeric>
#include <random>
#include <string>

#include "absl/strings/str_cat.h"

namespace ccf {
namespace {

// Each as a rule names it, and as an id starts with it.
constexpr std::pair<const char*, const char*> kSources[] = {{"crm", "crm:"},
                                                            {"crm2", "crm2:"},
                                                            {"a:b\\", "a\\:b\\\\:"},
                                                            {"web", "web:x:"},
                                                            {"shop", "shop:"}};

IdType TypeFor(uint64_t seed) { return seed % 2 == 0 ? IdType::kText : IdType::kInt; }

NodeId IdFor(uint64_t seed, uint32_t number) {
  if (TypeFor(seed) == IdType::kInt)
    return NameOf(seed % 4 == 1 ? Naming::kOffset : Naming::kHashed, number);
  return absl::StrCat(number % 6 == 5 ? "no\\:source" : kSources[number % 6].second, number);
}

uint64_t Pairs(uint64_t nodes) { return nodes * (nodes - 1) / 2; }

size_t Reached(uint32_t start, const std::vector<std::pair<uint32_t, uint32_t>>& edges) {
  std::set<uint32_t> seen = {start};
  for (size_t before = 0; before < seen.size();) {
    before = seen.size();
    for (const auto& [a, b] : edges) {
      if (seen.contains(a) || seen.contains(b)) seen.insert({a, b});
    }
  }
  return seen.size();
}

}  // namespace

ScoredGraph::ScoredGraph(uint64_t seed, uint32_t nodes, uint32_t edge_count, uint32_t reach)
    : graph(TypeFor(seed), /*weighted=*/true), truth(TypeFor(seed)), apart_graph_(TypeFor(seed)) {
  if (seed % 5 == 3) graph.UseDistances();
  MakeIds(seed, nodes);
  MakeEdges(seed, edge_count, reach);
  MakeRules(seed);
  MakeTruth(seed);
}

void ScoredGraph::MakeIds(uint64_t seed, uint32_t nodes) {
  for (uint32_t number = 0; number < nodes; ++number) ids.push_back(IdFor(seed, number));
  std::ranges::sort(ids);
  sources_.resize(nodes);
  for (uint32_t number = 0; number < nodes; ++number) {
    shuffled_.push_back(NodeOf(IdFor(seed, number)));
    if (number % 6 < 5) sources_[shuffled_.back()] = kSources[number % 6].first;
    graph.Add(BlockKind::kAddNodes, IdFor(seed, number));
  }
  std::ranges::shuffle(shuffled_, std::mt19937_64(seed));
}

void ScoredGraph::MakeEdges(uint64_t seed, uint32_t edge_count, uint32_t reach) {
  std::mt19937_64 random(seed);
  const uint64_t levels = seed % 3 == 0 ? 1000 : 5;
  for (uint32_t i = 0; i < edge_count; ++i) {
    const uint32_t place = random() % ids.size();
    const uint32_t a = shuffled_[place];
    const uint32_t b =
        shuffled_[std::min<uint64_t>(place / reach * reach + random() % reach, ids.size() - 1)];
    const double weight = 2.0 * (random() % levels) / (levels - 1) - 1;
    graph.Add(BlockKind::kAddEdges, ids[a], ids[b], weight);
    if (a == b) continue;
    double& strongest = edges.try_emplace(std::minmax(a, b), weight).first->second;
    if (Passes(weight, strongest)) strongest = weight;
  }
  if (seed % 7 < 3) {
    graph.Add(BlockKind::kAddEdges, ids[0], IdFor(seed, ids.size()), 1);
    graph.Add(BlockKind::kRemoveNodes, IdFor(seed, ids.size()));
  }
}

void ScoredGraph::MakeRules(uint64_t seed) {
  std::mt19937_64 random(seed + 1);
  if (random() % 2 == 0) filter.threshold = graph.shape().distances ? 0.5 : -0.5;
  Rules& rules = filter.rules;
  if (TypeFor(seed) == IdType::kText) {
    rules.one_per_source = random() % 2 == 0;
    if (random() % 2 == 0) rules.at_most = {{"crm", 2}, {"a:b\\", 1}};
  }
  if (random() % 2 == 0) rules.max_size = 1 + random() % 9;
  if (!rules.empty() && random() % 2 == 0) return;

  std::set<std::pair<NodeId, NodeId>> pairs = {std::minmax({ids[0], IdFor(seed, ids.size())})};
  for (size_t i = 0; i < ids.size() / 4; ++i) {
    const uint32_t place = random() % ids.size();
    const auto [a, b] =
        std::minmax(shuffled_[place], shuffled_[(place + 1 + random() % 3) % ids.size()]);
    if (a != b && pairs.emplace(ids[a], ids[b]).second) apart_.emplace(a, b);
  }
  for (const auto& [a, b] : pairs) apart_graph_.Add(BlockKind::kAddEdges, a, b);
  rules.verdicts.apart = &apart_graph_;
}

void ScoredGraph::MakeTruth(uint64_t seed) {
  std::mt19937_64 random(seed + 2);
  std::map<uint32_t, NodeId> firsts;
  for (uint32_t place = 0; place < ids.size() + 2; ++place) {
    if (random() % 5 == 0) continue;
    const NodeId id = place < ids.size() ? ids[shuffled_[place]] : IdFor(seed, place);
    const uint32_t cluster = (place + random() % 3) / 4;
    true_clusters_[id] = cluster;
    truth.Add(BlockKind::kAddEdges, firsts.try_emplace(cluster, id).first->second, id);
  }
}

uint32_t ScoredGraph::NodeOf(const NodeId& id) const {
  return std::ranges::lower_bound(ids, id) - ids.begin();
}

Partition ScoredGraph::PartitionOf(const LabelMap& labels) const {
  Partition clusters;
  for (const auto& [node, label] : labels) clusters.push_back(NodeOf(label));
  return clusters;
}

LabelMap ScoredGraph::LabelsOf(const Partition& clusters) const {
  LabelMap labels;
  for (size_t node = 0; node < ids.size(); ++node)
    labels.emplace_hint(labels.end(), ids[node], ids[clusters[node]]);
  return labels;
}

bool ScoredGraph::Passes(double weight, std::optional<double> threshold) const {
  return !threshold || (graph.shape().distances ? weight <= *threshold : weight >= *threshold);
}

std::vector<std::pair<uint32_t, uint32_t>> ScoredGraph::StrongestFirst(
    std::optional<double> threshold) const {
  std::set<std::pair<double, std::pair<uint32_t, uint32_t>>> sorted;
  for (const auto& [ends, weight] : edges) {
    if (Passes(weight, threshold)) sorted.emplace(graph.shape().distances ? weight : -weight, ends);
  }
  std::vector<std::pair<uint32_t, uint32_t>> order;
  order.reserve(sorted.size());
  for (const auto& [weakness, ends] : sorted) order.push_back(ends);
  return order;
}

Partition ScoredGraph::Cluster(const EdgeFilter& under,
                               std::vector<std::pair<uint32_t, uint32_t>>* refused) const {
  Partition owners(ids.size());
  std::iota(owners.begin(), owners.end(), 0);
  std::vector<std::vector<uint32_t>> members;
  for (const uint32_t node : owners) members.push_back({node});
  for (const auto& [a, b] : StrongestFirst(under.threshold)) {
    uint32_t large = owners[a];
    uint32_t small = owners[b];
    if (large == small) continue;
    if (members[large].size() < members[small].size()) std::swap(large, small);
    members[large].insert(members[large].end(), members[small].begin(), members[small].end());
    if (BreaksRules(members[large], under.rules)) {
      members[large].resize(members[large].size() - members[small].size());
      if (refused != nullptr) refused->emplace_back(a, b);
      continue;
    }
    for (const uint32_t node : std::exchange(members[small], {})) owners[node] = large;
  }
  for (const std::vector<uint32_t>& cluster : members) {
    const uint32_t smallest = cluster.empty() ? 0 : std::ranges::min(cluster);
    for (const uint32_t node : cluster) owners[node] = smallest;
  }
  return owners;
}

bool ScoredGraph::BreaksRules(const std::vector<uint32_t>& members, const Rules& rules) const {
  if (rules.max_size > 0 && members.size() > rules.max_size) return true;
  if (!rules.limits_sources() && rules.verdicts.apart == nullptr) return false;
  std::map<std::string, uint64_t> counts;
  for (const uint32_t node : members) {
    if (const std::optional<std::string>& source = sources_[node]) {
      const auto named = rules.at_most.find(*source);
      const uint64_t limit = named != rules.at_most.end() ? named->second
                             : rules.one_per_source       ? 1
                                                          : UINT64_MAX;
      if (++counts[*source] > limit) return true;
    }
    for (auto [pair, end] = apart_.equal_range(node);
         rules.verdicts.apart != nullptr && pair != end; ++pair) {
      if (std::ranges::find(members, pair->second) != members.end()) return true;
    }
  }
  return false;
}

bool ScoredGraph::BreaksRuleOf(const SetAsideEdge& edge, const std::vector<uint32_t>& members,
                               const Rules& rules) const {
  if (edge.rule == SetAsideEdge::Rule::kMaxSize)
    return BreaksRules(members, {.max_size = rules.max_size});
  std::vector<uint32_t> named;
  for (const uint32_t node : members) {
    const bool in_pair = ids[node] == edge.apart_first || ids[node] == edge.apart_second;
    if (edge.rule == SetAsideEdge::Rule::kApart ? in_pair : sources_[node] == edge.id_source)
      named.push_back(node);
  }
  return edge.rule == SetAsideEdge::Rule::kApart
             ? BreaksRules(named, {.verdicts = rules.verdicts})
             : BreaksRules(named,
                           {.one_per_source = rules.one_per_source, .at_most = rules.at_most});
}

SweepRow ScoredGraph::RowOf(const Partition& clusters, double threshold) const {
  SweepRow row{.threshold = threshold};
  for (const auto& [label, members] : MembersOf(clusters)) {
    ++row.components;
    row.singletons += members.size() == 1 ? 1 : 0;
    row.largest_component = std::max<uint64_t>(row.largest_component, members.size());
    uint64_t known = 0;
    std::map<uint32_t, uint64_t> by_truth;
    for (const uint32_t node : members) {
      const auto found = true_clusters_.find(ids[node]);
      if (found == true_clusters_.end()) continue;
      row.pairs += known++;
      row.right_pairs += by_truth[found->second]++;
    }
    row.unlabeled_pairs += known * (members.size() - known);
  }
  return row;
}

uint64_t ScoredGraph::TruePairs() const {
  std::map<uint32_t, uint64_t> sizes;
  for (const auto& [id, cluster] : true_clusters_) ++sizes[cluster];
  uint64_t pairs = 0;
  for (const auto& [cluster, size] : sizes) pairs += Pairs(size);
  return pairs;
}

ComponentStatistics ScoredGraph::Measure(const std::vector<uint32_t>& members) const {
  ComponentStatistics found{.member = ids[members[0]], .size = members.size()};
  std::vector<std::pair<uint32_t, uint32_t>> inside;
  std::map<uint32_t, uint64_t> degrees;
  for (const uint32_t a : members) {
    for (auto edge = edges.lower_bound({a, 0}); edge != edges.end() && edge->first.first == a;
         ++edge) {
      const uint32_t b = edge->first.second;
      if (!Passes(edge->second, filter.threshold) || !std::ranges::binary_search(members, b))
        continue;
      inside.push_back(edge->first);
      found.max_degree = std::max({found.max_degree, ++degrees[a], ++degrees[b]});
    }
  }
  found.edges = inside.size();
  if (members.size() > 1)
    found.density = static_cast<double>(inside.size()) / Pairs(members.size());
  std::ranges::stable_sort(
      inside, [&](const auto& a, const auto& b) { return !Passes(edges.at(b), edges.at(a)); });
  for (auto edge = inside.begin(); edge != inside.end(); ++edge) {
    std::vector others(inside.begin(), edge + 1);
    if (!found.weakest_link && Reached(members[0], others) == members.size()) {
      found.weakest_link = {ids[edge->first], ids[edge->second], edges.at(*edge), true};
    }
    others.pop_back();
    others.insert(others.end(), edge + 1, inside.end());
    if (Reached(members[0], others) < members.size()) ++found.bridges;
  }
  return found;
}

std::map<uint32_t, std::vector<uint32_t>> MembersOf(const Partition& clusters) {
  std::map<uint32_t, std::vector<uint32_t>> members;
  for (uint32_t node = 0; node < clusters.size(); ++node) members[clusters[node]].push_back(node);
  return members;
}

}  // namespace ccf
