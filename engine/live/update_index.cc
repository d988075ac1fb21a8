#include "engine/live/update_index.h"

#include <algorithm>
#include <set>
#include <tuple>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "base/error_reason.h"
#include "base/status.h"
#include "engine/entities/entity_table.h"
#include "engine/live/list_changes.h"
#include "engine/live/repair.h"
#include "engine/live/working_set.h"
#include "engine/naming/priority.h"

namespace ccf::live {
namespace {

// Puts the changes to the entity table in `out`. Returns the flows with entity ids for labels.
absl::StatusOr<Flows> PassOnEntities(Flows flows, const KeyValueReader& table, EntityMinter minter,
                                     KeyValueBuffer* out) {
  // The entity of each old label, and of each new one.
  std::map<Label, Label> before = {{std::nullopt, std::nullopt}};
  std::map<Label, Label> after = before;
  std::vector<std::tuple<uint64_t, uint64_t, std::string, std::string>> turns;
  for (const auto& [labels, flow] : flows) {
    const auto& [from, to] = labels;
    if (!before.contains(from)) {
      CCF_ASSIGN_OR_RETURN(before[from], EntityOf(table, *from));
    }
    after.try_emplace(to);
    if (from && to) turns.emplace_back(~flow.limited, ~flow.count, *before[from], *to);
  }
  std::ranges::sort(turns);

  std::set<std::string> given;
  std::map<std::string, std::string> first_clusters;
  for (const auto& [limited, shared, entity, cluster] : turns) {
    first_clusters.emplace(entity, cluster);
    if (!after[cluster] && given.insert(entity).second) after[cluster] = entity;
  }

  for (const auto& [label, entity] : before) {
    if (!label) continue;
    if (!after.contains(label)) out->Delete(LabelKey(*label));
    if (given.contains(*entity)) continue;
    const auto first = first_clusters.find(*entity);
    out->Put(EntityKey(*entity), first != first_clusters.end() ? RetiredFor(*after[first->second])
                                                               : std::string(kGone));
  }
  for (auto& [label, entity] : after) {
    if (!label) continue;
    if (!entity) entity = minter.Next();
    if (const auto old = before.find(label); old != before.end() && old->second == entity) continue;
    out->Put(LabelKey(*label), *entity);
    out->Put(EntityKey(*entity), CurrentAt(*label));
  }

  Flows named;
  for (auto& [labels, flow] : flows)
    named[{before[labels.first], after[labels.second]}] = std::move(flow);
  return named;
}

constexpr char kLargeChangeReason[] = "LARGE_CHANGE";

// After each addition the clusters are right again. Removals gather what they damage, and that is
// repaired once.
class Update {
 public:
  Update(WorkingSet* set, const IndexChange& change)
      : set_(*set), settings_(set->settings()), change_(change) {}

  absl::Status Run() {
    if (std::ranges::count(change_.blocks, BlockKind::kRemoveEdges, &EdgeBlock::kind) > 0 &&
        !change_.verdict)
      CCF_RETURN_IF_ERROR(NoteUpdates());
    for (const BlockKind kind : {BlockKind::kRemoveEdges, BlockKind::kRemoveNodes})
      CCF_RETURN_IF_ERROR(ApplyAll(kind));
    CCF_RETURN_IF_ERROR(DropEdgesOfRemovedNodes());
    CCF_RETURN_IF_ERROR(RepairDamage());
    for (const BlockKind kind : {BlockKind::kAddEdges, BlockKind::kAddNodes, BlockKind::kRankNodes})
      CCF_RETURN_IF_ERROR(ApplyAll(kind));
    return RepairDamage();
  }

 private:
  absl::Status ApplyAll(BlockKind kind) {
    for (const EdgeBlock& block : change_.blocks) {
      for (size_t row = 0; block.kind == kind && row < block.size(); ++row)
        CCF_RETURN_IF_ERROR(Apply(block, row));
    }
    return absl::OkStatus();
  }

  absl::Status NoteUpdates() {
    for (const EdgeBlock& block : change_.blocks) {
      for (size_t row = 0; block.kind == BlockKind::kAddEdges && row < block.size(); ++row) {
        CCF_ASSIGN_OR_RETURN(Node* const a, set_.Find(SpellId(block.sources, row)));
        CCF_ASSIGN_OR_RETURN(Node* const b, set_.Find(SpellId(block.targets, row)));
        const double weight = block.weights.empty() ? 0 : block.weights[row];
        if (settings_.Counts(a->member.id, b->member.id, weight))
          updates_[std::minmax(a, b)] = settings_.order().Rank(weight);
      }
    }
    return absl::OkStatus();
  }

  absl::Status Apply(const EdgeBlock& block, size_t row) {
    CCF_ASSIGN_OR_RETURN(Node* const source, set_.Find(SpellId(block.sources, row)));
    Node* target = source;
    if (HoldsEdges(block.kind)) {
      CCF_ASSIGN_OR_RETURN(target, set_.Find(SpellId(block.targets, row)));
    }
    if (change_.verdict) return Judge(source, target, !IsRemoval(block.kind));
    const double weight = block.weights.empty() ? 0 : block.weights[row];
    switch (block.kind) {
      case BlockKind::kAddNodes:
      case BlockKind::kAddEdges:
        CCF_RETURN_IF_ERROR(AddNode(source));
        CCF_RETURN_IF_ERROR(AddNode(target));
        return AddEdge(source, target, weight);
      case BlockKind::kRankNodes:
        return Rank(source, weight);
      case BlockKind::kRemoveEdges:
        return RemoveEdge(source, target);
      case BlockKind::kRemoveNodes:
        return RemoveNode(source);
    }
    return absl::OkStatus();
  }

  absl::Status AddNode(Node* node) {
    if (node->cluster != nullptr && node->member.birth <= change_.time) return absl::OkStatus();
    node->member.birth = change_.time;
    if (node->cluster != nullptr) {
      Promote(node);
      return absl::OkStatus();
    }
    set_.NewCluster({node});
    if (set_.state().verdicts.together == 0) return absl::OkStatus();
    CCF_RETURN_IF_ERROR(set_.ReadPartners(node));
    for (Node* partner : node->partners.together) {
      CCF_RETURN_IF_ERROR(set_.Load(partner));
      if (partner->cluster != nullptr)
        damaged_.insert(damaged_.end(), {node->cluster, partner->cluster});
    }
    return RepairDamage();
  }

  // For a node that has become no less fit to name its cluster.
  void Promote(Node* node) {
    Cluster* const cluster = node->cluster;
    WorkingSet::Touch(cluster);
    if (settings_.Prefers(node->member, cluster->name->member)) cluster->name = node;
  }

  absl::Status Rank(Node* node, double rank) {
    Member& member = node->member;
    if (!GoesByRank(settings_.label()) || node->cluster == nullptr || member.birth > change_.time ||
        std::pair(member.rank_time, member.rank) >= std::pair(change_.time, std::optional(rank)))
      return absl::OkStatus();
    const bool may_lose_name = node == node->cluster->name && member.rank > rank;
    member.rank = rank;
    member.rank_time = change_.time;
    Promote(node);
    if (!may_lose_name) return absl::OkStatus();
    CCF_RETURN_IF_ERROR(set_.MakeWhole(node->cluster));
    set_.ChooseName(node->cluster);
    return set_.Spend(node->cluster->nodes.size());
  }

  absl::Status AddEdge(Node* a, Node* b, double weight) {
    if (!settings_.Counts(a->member.id, b->member.id, weight)) return absl::OkStatus();
    CCF_ASSIGN_OR_RETURN(Edge* const edge, set_.FindEdge(a, b));
    const bool is_new = edge->state == Edge::State::kGone;
    if (!is_new && settings_.order().Rank(edge->weight) <= settings_.order().Rank(weight))
      return absl::OkStatus();
    edge->weight = weight;
    if (edge->state == Edge::State::kInner) {
      WorkingSet::Touch(a->cluster);
      return absl::OkStatus();
    }
    if (is_new) CountNeighbors(*edge, +1);
    if (settings_.IsHub(a->member) || settings_.IsHub(b->member)) {
      WorkingSet::SetOuter(edge, kHubObstacle);
    } else {
      CCF_RETURN_IF_ERROR(Join(edge));
    }
    return RepairDamage();
  }

  absl::Status Join(Edge* edge) {
    Cluster* const low = edge->low->cluster;
    Cluster* const high = edge->high->cluster;
    if (low != high) {
      CCF_ASSIGN_OR_RETURN(const bool can_merge, CanMerge(set_, low, high));
      if (!can_merge) {
        CCF_ASSIGN_OR_RETURN(const auto obstacle, ObstacleAtItsTurn(set_, *edge));
        // If nothing stops this edge, the repair finds the later one that is stopped.
        WorkingSet::SetOuter(edge, obstacle.value_or(std::string(kSizeObstacle)));
        if (!obstacle) damaged_ = {low, high};
        return absl::OkStatus();
      }
      set_.Merge(low, high);
    }
    WorkingSet::SetInner(edge);
    return absl::OkStatus();
  }

  // A node that becomes a hub loses its edges, and one that stops being a hub gets them back.
  void CountNeighbors(const Edge& edge, int change) {
    if (settings_.filter().max_degree == 0) return;
    for (Node* end : {edge.low, edge.high}) {
      const bool was_hub = settings_.IsHub(end->member);
      end->member.degree += change;
      const bool crosses = settings_.IsHub(end->member) != was_hub;
      if (crosses) set_.state().hubs += change;
      if (end->cluster == nullptr) continue;
      WorkingSet::Touch(end->cluster);
      if (crosses) damaged_.push_back(end->cluster);
    }
  }

  absl::Status RemoveEdge(Node* a, Node* b) {
    if (a == b || a->cluster == nullptr || b->cluster == nullptr) return absl::OkStatus();
    // An edge that the commit adds again, and no weaker, may as well stay.
    const auto update = updates_.find(std::minmax(a, b));
    const bool returns = update != updates_.end();
    if (a->cluster == b->cluster && !a->cluster->has_edges) {
      const bool weights_matter = settings_.weighted() && (settings_.filter().rules.has_limits() ||
                                                           set_.state().verdicts.apart > 0);
      return returns && !weights_matter ? absl::OkStatus() : LargeChange();
    }
    CCF_ASSIGN_OR_RETURN(Edge* const edge, set_.FindEdge(a, b));
    if (returns && update->second <= settings_.order().Rank(edge->weight)) return absl::OkStatus();
    if (edge->state == Edge::State::kInner) damaged_.push_back(a->cluster);
    return Drop(edge);
  }

  absl::Status Drop(Edge* edge) {
    if (std::exchange(edge->state, Edge::State::kGone) == Edge::State::kGone ||
        settings_.filter().max_degree == 0)
      return absl::OkStatus();
    for (Node* end : {edge->low, edge->high}) CCF_RETURN_IF_ERROR(set_.Load(end));
    CountNeighbors(*edge, -1);
    return absl::OkStatus();
  }

  absl::Status RemoveNode(Node* node) {
    if (change_.erases) {
      CCF_RETURN_IF_ERROR(set_.ReadPartners(node));
      for (const Verdict verdict : kVerdicts) {
        for (const Node* partner : node->partners[verdict])
          CCF_RETURN_IF_ERROR(set_.SetVerdict(verdict, node, partner, false).status());
      }
    }
    if (node->cluster == nullptr) return absl::OkStatus();
    CCF_RETURN_IF_ERROR(set_.MakeWhole(node->cluster));
    CCF_RETURN_IF_ERROR(set_.ReadOuterEdges(node));
    damaged_.push_back(std::exchange(node->cluster, nullptr));
    for (Edge* edge : node->outer_edges) CCF_RETURN_IF_ERROR(Drop(edge));
    return absl::OkStatus();
  }

  absl::Status DropEdgesOfRemovedNodes() {
    std::vector<Cluster*> clusters = damaged_;
    std::ranges::sort(clusters);
    clusters.erase(std::ranges::unique(clusters).begin(), clusters.end());
    for (const Cluster* cluster : clusters) {
      for (Edge* edge : cluster->edges) {
        if (edge->low->cluster == nullptr || edge->high->cluster == nullptr)
          CCF_RETURN_IF_ERROR(Drop(edge));
      }
    }
    return absl::OkStatus();
  }

  absl::Status Judge(Node* a, Node* b, bool adds) {
    if (adds) CCF_RETURN_IF_ERROR(SetVerdict(Opposite(*change_.verdict), a, b, false));
    return SetVerdict(*change_.verdict, a, b, adds);
  }

  absl::Status SetVerdict(Verdict verdict, Node* a, Node* b, bool holds) {
    CCF_ASSIGN_OR_RETURN(const bool changed, set_.SetVerdict(verdict, a, b, holds));
    if (!changed || a->cluster == nullptr || b->cluster == nullptr) return absl::OkStatus();
    // An apart pair can only have refused an edge between the clusters of its own nodes.
    if (verdict == Verdict::kTogether || (a->cluster == b->cluster) == holds)
      damaged_.insert(damaged_.end(), {a->cluster, b->cluster});
    return absl::OkStatus();
  }

  absl::Status RepairDamage() {
    return damaged_.empty() ? absl::OkStatus() : Repair(set_, std::exchange(damaged_, {}));
  }

  WorkingSet& set_;
  const IndexSettings& settings_;
  const IndexChange& change_;
  std::vector<Cluster*> damaged_;
  // If the commit also removes edges: the rank of one copy of each edge that it adds.
  absl::flat_hash_map<std::pair<Node*, Node*>, uint64_t> updates_;
};

}  // namespace

absl::Status LargeChange() {
  return WithReason(absl::AbortedError("the change is too large to make in place"),
                    kLargeChangeReason);
}

bool IsLargeChange(const absl::Status& status) {
  return absl::IsAborted(status) && ReasonOf(status) == kLargeChangeReason;
}

absl::Status UpdateIndex(const IndexSettings& settings, const KeyValueReader& index,
                         const IndexChange& change, UpdateBudget budget, const ChangeSink& sink,
                         IndexState* state, KeyValueBuffer* out) {
  WorkingSet set(settings, index, *state, budget);
  CCF_RETURN_IF_ERROR(Update(&set, change).Run());
  Flows flows;
  if (sink || change.minter) flows = FindFlows(set);
  KeyValueBuffer entities;
  if (change.minter) {
    CCF_ASSIGN_OR_RETURN(flows, PassOnEntities(std::move(flows), index, *change.minter, &entities));
  }
  if (sink) CCF_RETURN_IF_ERROR(ListChanges(std::move(flows), settings, sink));
  CCF_RETURN_IF_ERROR(set.Write(change.time, out));
  out->Take(std::move(entities));
  *state = set.state();
  return absl::OkStatus();
}

}  // namespace ccf::live
