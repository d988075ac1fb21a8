#include "engine/live/cluster_set.h"

#include <utility>

namespace ccf {

std::optional<ClusterSet::Index> ClusterSet::Find(uint32_t node) const {
  const auto found = index_of_.find(node);
  return found == index_of_.end() ? std::nullopt : std::optional(found->second);
}

void ClusterSet::ForEachNode(absl::FunctionRef<void(uint32_t, Index)> visit) const {
  for (const auto& [node, index] : index_of_) visit(node, index);
}

uint64_t ClusterSet::bytes() const {
  // A list is two thirds full on average, and a table is held twice while it grows.
  constexpr uint64_t kItemBytes = sizeof(Piece) * 3 / 2;
  constexpr uint64_t kSlotBytes = 14;
  return clusters_.size() * sizeof(Cluster) + item_count_ * kItemBytes +
         index_of_.capacity() * kSlotBytes;
}

ClusterSet::Index ClusterSet::Add(const Piece& piece) {
  const Index index = NewCluster();
  AddPiece(index, piece);
  return index;
}

void ClusterSet::Connect(Index a, Index b, const ClusterEdge& edge) {
  const auto items = [this](Index index) {
    return clusters_[index].pieces.size() + clusters_[index].edges.size();
  };
  // The smaller moves, so an item moves at most a logarithmic number of times.
  if (items(a) < items(b)) std::swap(a, b);
  if (a != b) {
    const Cluster smaller = Take(b);
    unused_.push_back(b);
    for (const Piece& piece : smaller.pieces) AddPiece(a, piece);
    for (const ClusterEdge& moved : smaller.edges) AddEdge(a, moved);
  }
  AddEdge(a, edge);
}

void ClusterSet::Expand(Index index, std::span<const Piece> members,
                        std::span<const ClusterEdge> edges) {
  const Cluster old = Take(index);
  for (const Piece& piece : old.pieces) {
    if (!piece.is_whole_component()) AddPiece(index, piece);
  }
  for (const Piece& member : members) AddPiece(index, member);
  for (const ClusterEdge& edge : old.edges) AddEdge(index, edge);
  for (const ClusterEdge& edge : edges) AddEdge(index, edge);
}

void ClusterSet::Rerank(Index index,
                        absl::FunctionRef<std::optional<uint64_t>(uint32_t)> priority_of) {
  Cluster& cluster = clusters_[index];
  for (Piece& piece : cluster.pieces)
    piece.priority = priority_of(piece.node).value_or(piece.priority);
  Piece best = cluster.pieces.front();
  for (const Piece& piece : cluster.pieces) best = IsBetter(piece, best) ? piece : best;
  cluster.name = {best.node, cluster.name.size, best.priority};
}

// Every node starts alone again, and the edges that stay are added anew.
std::vector<ClusterSet::Index> ClusterSet::Remove(
    Index index, absl::FunctionRef<bool(uint32_t)> drops_node,
    absl::FunctionRef<bool(const ClusterEdge&)> drops_edge) {
  const Cluster old = Take(index);
  unused_.push_back(index);
  for (const Piece& piece : old.pieces) {
    if (drops_node(piece.node)) {
      index_of_[piece.node] = kRemoved;
    } else {
      Add(piece);
    }
  }
  for (const ClusterEdge& edge : old.edges) {
    const Index a = index_of_[edge.source];
    const Index b = index_of_[edge.target];
    if (a != kRemoved && b != kRemoved && !drops_edge(edge)) Connect(a, b, edge);
  }
  std::vector<Index> left;
  for (const Piece& piece : old.pieces) {
    const Index now = index_of_[piece.node];
    if (now != kRemoved && clusters_[now].name.node == piece.node) left.push_back(now);
  }
  return left;
}

bool ClusterSet::IsBetter(const Piece& a, const Piece& b) const {
  return a.priority != b.priority ? a.priority > b.priority : numbers_->Precedes(a.node, b.node);
}

ClusterSet::Index ClusterSet::NewCluster() {
  if (unused_.empty()) {
    clusters_.emplace_back();
    return clusters_.size() - 1;
  }
  const Index index = unused_.back();
  unused_.pop_back();
  return index;
}

void ClusterSet::AddPiece(Index index, const Piece& piece) {
  Cluster& cluster = clusters_[index];
  const Piece best = cluster.pieces.empty() || IsBetter(piece, cluster.name) ? piece : cluster.name;
  cluster.name = {best.node, cluster.name.size + piece.size, best.priority};
  cluster.pieces.push_back(piece);
  index_of_[piece.node] = index;
  ++item_count_;
}

void ClusterSet::AddEdge(Index index, const ClusterEdge& edge) {
  clusters_[index].edges.push_back(edge);
  ++item_count_;
}

Cluster ClusterSet::Take(Index index) {
  item_count_ -= clusters_[index].pieces.size() + clusters_[index].edges.size();
  Cluster taken = std::move(clusters_[index]);
  clusters_[index].name = {};
  clusters_[index].pieces.clear();
  clusters_[index].edges.clear();
  return taken;
}

}  // namespace ccf
