// The components that commits have touched, and the steps that change them. It reads nothing.

#ifndef CCF_ENGINE_LIVE_CLUSTER_SET_H_
#define CCF_ENGINE_LIVE_CLUSTER_SET_H_

#include <cstdint>
#include <deque>
#include <optional>
#include <span>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/functional/function_ref.h"
#include "engine/live/cluster.h"
#include "engine/live/node_numbers.h"

namespace ccf {

// Knows each cluster by the nodes that name its pieces. Any other member of a whole component is
// found through the base's label. Not thread-safe.
class ClusterSet {
 public:
  using Index = uint32_t;
  // In place of an index, for a node that was removed.
  static constexpr Index kRemoved = UINT32_MAX;

  explicit ClusterSet(const NodeNumbers* numbers) : numbers_(numbers) {}

  const Cluster& operator[](Index index) const { return clusters_[index]; }
  // Nothing if the set has never heard of `node`.
  std::optional<Index> Find(uint32_t node) const;
  void ForEachNode(absl::FunctionRef<void(uint32_t node, Index)> visit) const;
  // From above.
  uint64_t bytes() const;

  // Makes a cluster of one piece.
  Index Add(const Piece& piece);
  // Adds an edge between members of two clusters, or of one.
  void Connect(Index a, Index b, const ClusterEdge& edge);
  // Replaces a cluster's whole components by their members and edges, which changes no label.
  void Expand(Index index, std::span<const Piece> members, std::span<const ClusterEdge> edges);

  // These two are for a cluster that has no whole components.
  // Gives each node the priority that `priority_of` has for it, if any.
  void Rerank(Index index, absl::FunctionRef<std::optional<uint64_t>(uint32_t node)> priority_of);
  // Takes out some nodes and edges, and returns the clusters that are left.
  std::vector<Index> Remove(Index index, absl::FunctionRef<bool(uint32_t node)> drops_node,
                            absl::FunctionRef<bool(const ClusterEdge&)> drops_edge);

 private:
  bool IsBetter(const Piece& a, const Piece& b) const;
  Index NewCluster();
  void AddPiece(Index index, const Piece& piece);
  void AddEdge(Index index, const ClusterEdge& edge);
  // Empties a cluster, and returns what it held.
  Cluster Take(Index index);

  const NodeNumbers* const numbers_;
  std::deque<Cluster> clusters_;
  std::vector<Index> unused_;
  absl::flat_hash_map<uint32_t, Index> index_of_;
  uint64_t item_count_ = 0;  // Pieces and edges.
};

}  // namespace ccf

#endif  // CCF_ENGINE_LIVE_CLUSTER_SET_H_
