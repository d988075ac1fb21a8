#include "engine/live/repair.h"

#include <algorithm>
#include <array>
#include <tuple>
#include <utility>

#include "absl/container/flat_hash_set.h"
#include "base/status.h"
#include "engine/union_find/forest.h"

namespace ccf::live {
namespace {

constexpr uint64_t kStepsToSort = 5;

bool HasEarlierTurn(const EdgeOrder& order, const Edge& a, const Edge& b) {
  const auto turn = [&](const Edge& edge) {
    return std::tuple(order.Rank(edge.weight), edge.low->member.id, edge.high->member.id);
  };
  return turn(a) < turn(b);
}

absl::StatusOr<Holding> HoldingOf(WorkingSet& set, Node* node) {
  CCF_RETURN_IF_ERROR(set.ReadPartners(node));
  Holding holding{.size = 1};
  set.settings().AddSource(node->member.id, &holding.tags);
  for (const Node* partner : node->partners.apart)
    holding.tags[ApartTag(node->member.id, partner->member.id)] = 1;
  CCF_RETURN_IF_ERROR(set.Spend(1 + holding.tags.size()));
  return holding;
}

// Sets of some nodes, each known by what it holds. They start with the together pairs joined.
class NodeSets {
 public:
  static absl::StatusOr<NodeSets> Create(WorkingSet& set, const std::vector<Node*>& nodes) {
    NodeSets sets;
    sets.numbers_.reserve(nodes.size());
    sets.steps_.resize(nodes.size());
    sets.holdings_.resize(nodes.size());
    for (uint32_t number = 0; number < nodes.size(); ++number) {
      sets.numbers_[nodes[number]] = number;
      CCF_ASSIGN_OR_RETURN(sets.holdings_[number], HoldingOf(set, nodes[number]));
    }
    for (const Node* node : nodes) {
      for (const Node* partner : node->partners.together) {
        if (Holding* const other = sets.Find(partner)) sets.Unite(sets.Find(node), other);
      }
    }
    return sets;
  }

  // Null if the node is not among them.
  Holding* Find(const Node* node) {
    const auto found = numbers_.find(node);
    return found == numbers_.end() ? nullptr : &holdings_[Forest(steps_).Find(found->second)];
  }

  void Unite(Holding* a, Holding* b) {
    if (a == b) return;
    if (b < a) std::swap(a, b);
    Forest(steps_).Unite(a - holdings_.data(), b - holdings_.data());
    a->Add(std::move(*b));
  }

 private:
  absl::flat_hash_map<const Node*, uint32_t> numbers_;
  std::vector<uint32_t> steps_;
  std::vector<Holding> holdings_;  // A set's is at its root.
};

// What the cluster of one of the edge's ends held at its turn.
absl::StatusOr<Holding> HoldingAtTurn(WorkingSet& set, Node* end, const Edge& edge) {
  CCF_RETURN_IF_ERROR(set.Load(end));
  Cluster* const cluster = end->cluster;
  if (cluster == nullptr) return DamagedIndex();
  CCF_RETURN_IF_ERROR(set.MakeWhole(cluster));
  CCF_RETURN_IF_ERROR(set.Spend(cluster->edges.size()));
  CCF_ASSIGN_OR_RETURN(NodeSets sets, NodeSets::Create(set, cluster->nodes));
  for (const Edge* inner : cluster->edges) {
    if (HasEarlierTurn(set.settings().order(), *inner, edge))
      sets.Unite(sets.Find(inner->low), sets.Find(inner->high));
  }
  return std::move(*sets.Find(end));
}

class Region {
 public:
  explicit Region(WorkingSet* set) : set_(*set), settings_(set->settings()) {}

  absl::Status Add(Cluster* cluster) {
    if (!clusters_.insert(cluster).second) return absl::OkStatus();
    CCF_RETURN_IF_ERROR(set_.MakeWhole(cluster));
    WorkingSet::Touch(cluster);
    for (Edge* edge : cluster->edges) AddEdge(edge);
    for (Node* node : cluster->nodes) {
      if (node->cluster == nullptr) continue;
      nodes_.push_back(node);
      CCF_RETURN_IF_ERROR(set_.ReadOuterEdges(node));
      for (Edge* edge : node->outer_edges) AddEdge(edge);
    }
    return absl::OkStatus();
  }

  // Returns the clusters that must join the region. If there are none, the solution stands.
  absl::StatusOr<std::vector<Cluster*>> Solve() {
    CCF_RETURN_IF_ERROR(set_.Spend(kStepsToSort * edges_.size()));
    std::ranges::sort(edges_, [this](const Edge* a, const Edge* b) {
      return HasEarlierTurn(settings_.order(), *a, *b);
    });
    CCF_ASSIGN_OR_RETURN(sets_, NodeSets::Create(set_, nodes_));
    std::vector<Cluster*> joining;
    for (Edge* edge : edges_) {
      CCF_ASSIGN_OR_RETURN(const bool has_hub, HasHub(*edge));
      Holding* const low = sets_.Find(edge->low);
      Holding* const high = sets_.Find(edge->high);
      if (has_hub) {
        WorkingSet::SetOuter(edge, kHubObstacle);
      } else if (low != nullptr && high != nullptr) {
        TakeWithin(edge, low, high);
      } else {
        CCF_RETURN_IF_ERROR(low != nullptr ? TakeAcross(edge, *low, edge->high, &joining)
                                           : TakeAcross(edge, *high, edge->low, &joining));
      }
    }
    return joining;
  }

  // Replaces the region's clusters with those of the solution.
  void Install() {
    for (Cluster* cluster : clusters_) *cluster = Cluster();
    absl::flat_hash_map<const Holding*, std::vector<Node*>> members;
    for (Node* node : nodes_) members[sets_.Find(node)].push_back(node);
    for (const Node* node : nodes_) {
      if (auto nodes = members.extract(sets_.Find(node)))
        set_.NewCluster(std::move(nodes.mapped()));
    }
    for (Edge* edge : edges_) {
      if (edge->state == Edge::State::kInner) WorkingSet::SetInner(edge);
    }
  }

 private:
  void AddEdge(Edge* edge) {
    if (edge->state != Edge::State::kGone && listed_.insert(edge).second) edges_.push_back(edge);
  }

  absl::StatusOr<bool> HasHub(const Edge& edge) {
    // A node that has just become a hub is in the region, so the others' edges say what they are.
    for (Node* end : {edge.low, edge.high}) {
      if (edge.obstacle == kHubObstacle) CCF_RETURN_IF_ERROR(set_.Load(end));
      if (end->known && settings_.IsHub(end->member)) return true;
    }
    return false;
  }

  void TakeWithin(Edge* edge, Holding* low, Holding* high) {
    if (low != high) {
      if (const auto obstacle = settings_.Obstacle(*low, *high))
        return WorkingSet::SetOuter(edge, *obstacle);
      sets_.Unite(low, high);
    }
    edge->state = Edge::State::kInner;
  }

  absl::Status TakeAcross(Edge* edge, Holding& inner, Node* end, std::vector<Cluster*>* joining) {
    // Both sides had a tag with a limit of one, and the outer side has not changed.
    if (inner.tags.contains(edge->obstacle) && settings_.LimitOf(edge->obstacle) == 1)
      return absl::OkStatus();
    CCF_ASSIGN_OR_RETURN(Holding outer, HoldingOf(set_, end));
    if (!settings_.Obstacle(inner, outer)) {
      CCF_ASSIGN_OR_RETURN(outer, HoldingAtTurn(set_, end, *edge));
    }
    if (const auto obstacle = settings_.Obstacle(inner, outer)) {
      // After a first join the holdings are guesses, and so is this.
      if (joining->empty()) WorkingSet::SetOuter(edge, *obstacle);
      return absl::OkStatus();
    }
    // The pass goes on as if they had joined, so that one more pass is usually enough.
    joining->push_back(end->cluster);
    inner.Add(std::move(outer));
    return absl::OkStatus();
  }

  WorkingSet& set_;
  const IndexSettings& settings_;
  absl::flat_hash_set<Cluster*> clusters_;
  absl::flat_hash_set<const Edge*> listed_;
  std::vector<Node*> nodes_;
  std::vector<Edge*> edges_;
  NodeSets sets_;
};

}  // namespace

absl::StatusOr<bool> CanMerge(WorkingSet& set, Cluster* a, Cluster* b) {
  for (const auto& [one, other] : {std::pair(a, b), std::pair(b, a)}) {
    if (!one->tallied && (!other->tallied || !other->holding.tags.empty()))
      CCF_RETURN_IF_ERROR(set.MakeWhole(one));
  }
  if (set.settings().Obstacle(a->holding, b->holding)) return false;
  if (set.state().verdicts.apart == 0) return true;
  if (a->holding.size > b->holding.size) std::swap(a, b);
  CCF_RETURN_IF_ERROR(set.MakeWhole(a));
  for (Node* node : a->nodes) {
    CCF_RETURN_IF_ERROR(set.ReadPartners(node));
    for (Node* partner : node->partners.apart) {
      CCF_RETURN_IF_ERROR(set.Load(partner));
      if (partner->cluster == b) return false;
    }
  }
  return true;
}

absl::StatusOr<std::optional<std::string>> ObstacleAtItsTurn(WorkingSet& set, const Edge& edge) {
  CCF_ASSIGN_OR_RETURN(Holding low, HoldingOf(set, edge.low));
  CCF_ASSIGN_OR_RETURN(Holding high, HoldingOf(set, edge.high));
  std::array sides = {std::pair(edge.low, &low), std::pair(edge.high, &high)};
  if (edge.low->cluster->holding.size > edge.high->cluster->holding.size)
    std::swap(sides[0], sides[1]);
  // The ends alone often settle it, or else the smaller side does.
  for (const auto& [end, holding] : sides) {
    if (set.settings().Obstacle(low, high)) break;
    CCF_ASSIGN_OR_RETURN(*holding, HoldingAtTurn(set, end, edge));
  }
  return set.settings().Obstacle(low, high);
}

absl::Status Repair(WorkingSet& set, std::vector<Cluster*> region) {
  Region solver(&set);
  while (!region.empty()) {
    for (Cluster* cluster : region) CCF_RETURN_IF_ERROR(solver.Add(cluster));
    CCF_ASSIGN_OR_RETURN(region, solver.Solve());
  }
  solver.Install();
  return set.Spend(0);
}

}  // namespace ccf::live
