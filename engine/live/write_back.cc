// WorkingSet::Write.

#include <algorithm>
#include <functional>
#include <map>
#include <utility>

#include "absl/container/flat_hash_set.h"
#include "base/status.h"
#include "engine/live/working_set.h"

namespace ccf::live {

class WorkingSet::Writer {
 public:
  Writer(WorkingSet* set, uint64_t time) : set_(*set), settings_(set->settings_), time_(time) {}

  absl::StatusOr<std::vector<KeyValueReader::Entry>> Run() {
    for (OldCluster& old : set_.olds_) {
      if (!old.changed) continue;
      for (auto& [key, value] : old.entries) obsolete_.emplace(std::move(key), value);
      obsolete_.emplace(SizeKey(old.size, old.name), kMark);
      --size_counts_[old.size];
    }
    std::vector<Cluster*> clusters;
    for (Cluster& cluster : set_.clusters_) {
      if (cluster.changed && cluster.name != nullptr) clusters.push_back(&cluster);
    }
    // After a split the largest part keeps the handle, so that the fewest nodes move.
    std::ranges::stable_sort(clusters, std::greater(),
                             [](const Cluster* cluster) { return cluster->holding.size; });
    for (Cluster* cluster : clusters) CCF_RETURN_IF_ERROR(WriteCluster(*cluster));
    for (const Node& node : set_.nodes_) {
      if (node.old != nullptr && node.cluster == nullptr)
        writes_.emplace_back(NodeKey(settings_.Hash(node.member.id)), "");
    }
    for (const Edge& edge : set_.edges_) WriteOuterEdge(edge);
    CCF_RETURN_IF_ERROR(WriteSizeCounts());
    for (const auto& [key, value] : obsolete_) writes_.emplace_back(key, "");
    for (const auto& entry : set_.verdict_changes_.entries()) writes_.emplace_back(entry);
    return std::move(writes_);
  }

 private:
  // Beyond this, building the index anew joins the parts.
  static constexpr size_t kMaxParts = 1024;

  void Put(std::string key, std::string value) {
    const auto stored = obsolete_.extract(key);
    if (stored.empty() || stored.mapped() != value)
      writes_.emplace_back(std::move(key), std::move(value));
  }

  absl::Status WriteCluster(Cluster& cluster) {
    if (cluster.parts.size() > kMaxParts) return LargeChange();
    std::erase_if(cluster.edges,
                  [](const Edge* edge) { return edge->state != Edge::State::kInner; });
    uint64_t id_bytes = 0;
    for (Node* node : cluster.nodes) {
      id_bytes += node->member.id.size();
      if (!node->outer_edges_read) continue;
      node->member.has_outer =
          std::ranges::count(node->outer_edges, Edge::State::kOuter, &Edge::state) > 0;
    }
    const bool small =
        cluster.is_whole() &&
        ClusterRecord::IsSmall(cluster.nodes.size() + cluster.edges.size(), id_bytes);
    if (cluster.is_whole()) cluster.parts = {ChooseHandle(cluster)};
    const Handle handle = cluster.parts[0];
    for (Node* node : cluster.nodes) {
      if (std::ranges::count(cluster.parts, node->stored_in) > 0) continue;
      node->stored_in = handle;
      writes_.emplace_back(NodeKey(settings_.Hash(node->member.id)), EncodeNumber(handle));
    }
    Put(NumberKey(kClusterTable, handle),
        EncodeCluster(small ? SmallRecord(cluster) : WriteLarge(cluster), settings_.weighted()));
    Put(SizeKey(cluster.holding.size, cluster.name->member.id), std::string(kMark));
    ++size_counts_[cluster.holding.size];
    return absl::OkStatus();
  }

  // The free handle under which most of its nodes are filed, or else a new one.
  Handle ChooseHandle(const Cluster& cluster) {
    absl::flat_hash_map<Handle, uint64_t> votes;
    std::pair<uint64_t, Handle> best;
    for (const Node* node : cluster.nodes) {
      if (node->stored_in != 0 && !taken_.contains(node->stored_in))
        best = std::max(best, {++votes[node->stored_in], node->stored_in});
    }
    return *taken_.insert(best.second != 0 ? best.second : ++set_.state_.last_handle).first;
  }

  static ClusterRecord SmallRecord(Cluster& cluster) {
    const auto id_of = [](const Node* node) { return node->member.id; };
    std::ranges::sort(cluster.nodes, {}, id_of);
    const auto place_of = [&](const Node* node) -> uint32_t {
      return std::ranges::lower_bound(cluster.nodes, id_of(node), {}, id_of) -
             cluster.nodes.begin();
    };
    ClusterRecord record{.size = cluster.nodes.size(), .name = place_of(cluster.name)};
    for (const Node* node : cluster.nodes) record.members.push_back(node->member);
    for (const Edge* edge : cluster.edges)
      record.edges.push_back({place_of(edge->low), place_of(edge->high), edge->weight});
    return record;
  }

  ClusterRecord WriteLarge(const Cluster& cluster) {
    for (const Node* node : cluster.nodes)
      Put(MemberKey(node->stored_in, node->member.id), EncodeMember(node->member));
    for (const Edge* edge : cluster.edges) {
      if (!cluster.has_edges) break;
      Put(IdKey(NumberKey(kEdgeTable, edge->low->stored_in), edge->low->member.id,
                edge->high->member.id),
          EncodeEdge({.weight = edge->weight}));
    }
    for (size_t i = 1; i < cluster.parts.size(); ++i) {
      Put(NumberKey(kClusterTable, cluster.parts[i]),
          EncodeCluster({.form = ClusterRecord::Form::kPart, .parts = {cluster.parts[0]}}, false));
    }
    return {.form = ClusterRecord::Form::kLarge,
            .size = cluster.holding.size,
            .members = {cluster.name->member},
            .parts = cluster.parts,
            .has_edges = cluster.has_edges,
            .sources = cluster.tallied ? std::optional(cluster.holding.tags) : std::nullopt,
            .time = time_};
  }

  void WriteOuterEdge(const Edge& edge) {
    const OuterEdge& old = edge.stored_outer;
    OuterEdge now;
    if (edge.state == Edge::State::kOuter) now = {edge.weight, edge.obstacle};
    if (now.obstacle == old.obstacle && (now.obstacle.empty() || now.weight == old.weight)) return;
    const auto is_set_aside = [](const OuterEdge& one) {
      return !one.obstacle.empty() && one.obstacle != kHubObstacle ? 1 : 0;
    };
    set_.state_.set_aside_edges += is_set_aside(now) - is_set_aside(old);
    const std::string value = now.obstacle.empty() ? "" : EncodeEdge(now);
    for (const Node* end : {edge.low, edge.high})
      writes_.emplace_back(IdKey({kOuterTable}, end->member.id, edge.other(end)->member.id), value);
  }

  absl::Status WriteSizeCounts() {
    for (const auto& [size, change] : size_counts_) {
      if (change == 0) continue;
      std::string key = NumberKey(kCountTable, size);
      CCF_ASSIGN_OR_RETURN(const auto stored, set_.index_.Get(key));
      CCF_ASSIGN_OR_RETURN(const uint64_t count, DecodeNumber(stored.value_or(EncodeNumber(0))));
      writes_.emplace_back(std::move(key), count + change == 0 ? "" : EncodeNumber(count + change));
    }
    return absl::OkStatus();
  }

  WorkingSet& set_;
  const IndexSettings& settings_;
  const uint64_t time_;
  absl::flat_hash_map<std::string, std::string_view> obsolete_;
  absl::flat_hash_set<Handle> taken_;
  std::map<uint64_t, int64_t> size_counts_;
  std::vector<KeyValueReader::Entry> writes_;
};

absl::Status WorkingSet::Write(uint64_t time, KeyValueBuffer* out) {
  CCF_ASSIGN_OR_RETURN(auto writes, Writer(this, time).Run());
  for (auto& [key, value] : writes) out->Put(std::move(key), std::move(value));
  return absl::OkStatus();
}

}  // namespace ccf::live
