// The part of an Overlay that answers questions.

#include "engine/live/overlay.h"

#include <algorithm>
#include <utility>

#include "base/blocks/id_order.h"
#include "base/status.h"

namespace ccf {

Overlay::Overlay(std::shared_ptr<const LiveBase> base)
    : base_(std::move(base)),
      revision_(base_->result().revision()),
      numbers_(base_->shape().id_type, base_->number_limit()) {}

// The overlay never forgets a node, so the base can be read without the lock.
absl::StatusOr<std::vector<Overlay::Found>> Overlay::FindInBase(const IdColumn& ids) const {
  std::vector<Found> found(ids.size());
  std::vector<uint32_t> rows;
  IdColumn unknown(ids.type());
  {
    const absl::ReaderMutexLock lock(&mutex_);
    for (uint32_t row = 0; row < ids.size(); ++row) {
      found[row].node = numbers_.Find(ids, row);
      if (found[row].node != kNoNode) continue;
      rows.push_back(row);
      unknown.AddFrom(ids, row);
    }
  }
  CCF_ASSIGN_OR_RETURN(const auto places, base_->Places(unknown));
  std::vector<uint32_t> numbers;
  {
    const absl::ReaderMutexLock lock(&mutex_);
    for (size_t i = 0; i < places.size(); ++i) {
      Found& id = found[rows[i]];
      id.place = places[i];
      if (id.place.found) id.node = id.place.number;
      if (!id.place.found || clusters_.Find(id.node)) continue;
      rows[numbers.size()] = rows[i];
      numbers.push_back(id.node);
    }
  }
  CCF_ASSIGN_OR_RETURN(const std::vector<Piece> components, base_->Components(numbers));
  for (size_t i = 0; i < components.size(); ++i) found[rows[i]].component = components[i];
  return found;
}

std::optional<ClusterSet::Index> Overlay::Locate(uint32_t node, const Piece& component) const {
  if (const auto index = clusters_.Find(node)) return index;
  // Had the component been expanded, the node itself would have been known.
  return component.size == 0 ? ClusterSet::kRemoved : clusters_.Find(component.node);
}

absl::StatusOr<OverlayView> Overlay::View(const IdColumn& nodes, uint64_t max_size,
                                          uint64_t max_items) const {
  CCF_ASSIGN_OR_RETURN(const std::vector<Found> found, FindInBase(nodes));
  const absl::ReaderMutexLock lock(&mutex_);
  OverlayView view{.revision = revision_};
  for (uint64_t row = 0, items = 0; row < nodes.size() && (row < 2 || items < max_items); ++row) {
    const auto& [place, number, component] = found[row];
    const auto index = Locate(number != kNoNode ? number : numbers_.Find(nodes, row), component);
    const Piece name = !index                          ? component
                       : index == ClusterSet::kRemoved ? Piece()
                                                       : clusters_[*index].name;
    view.components.push_back(name);
    view.untouched.push_back(!index);
    if (name.size == 0 || name.size > max_size || view.clusters.contains(name.node)) continue;
    const uint64_t size =
        index ? clusters_[*index].pieces.size() + clusters_[*index].edges.size() : 1;
    if (size > max_items) continue;
    view.clusters[name.node] = index ? clusters_[*index] : Cluster{name, {name}};
    items += size + sizeof(Cluster) / sizeof(Piece);
  }
  return view;
}

absl::StatusOr<IdColumn> Overlay::Ids(std::span<const uint32_t> nodes) const {
  std::vector<uint32_t> numbers;
  std::ranges::copy_if(nodes, std::back_inserter(numbers),
                       [this](uint32_t node) { return !numbers_.is_new(node); });
  CCF_ASSIGN_OR_RETURN(const IdColumn old_ids, base_->Ids(numbers));
  IdColumn ids(old_ids.type());
  const absl::ReaderMutexLock lock(&mutex_);
  for (size_t next = 0; const uint32_t node : nodes)
    numbers_.is_new(node) ? numbers_.AddId(node, &ids) : ids.AddFrom(old_ids, next++);
  return ids;
}

absl::StatusOr<std::vector<uint32_t>> Overlay::BaseMembers(const Cluster& cluster) const {
  std::vector<uint32_t> members;
  for (const Piece& piece : cluster.pieces) {
    if (piece.is_whole_component()) CCF_RETURN_IF_ERROR(base_->AddMembers(piece, &members));
  }
  std::ranges::sort(members);
  return members;
}

absl::StatusOr<std::optional<IdColumn>> Overlay::Members(const Cluster& cluster,
                                                         uint64_t max_bytes) const {
  CCF_ASSIGN_OR_RETURN(std::vector<uint32_t> members, BaseMembers(cluster));
  for (const Piece& piece : cluster.pieces) {
    if (!piece.is_whole_component()) members.push_back(piece.node);
  }
  IdColumn ids(base_->shape().id_type);
  for (size_t begin = 0; begin < members.size(); begin += kIdsAtATime) {
    CCF_ASSIGN_OR_RETURN(
        const IdColumn some,
        Ids(std::span(members).subspan(begin, std::min(kIdsAtATime, members.size() - begin))));
    ids.AddRange(some, 0, some.size());
    if (ids.bytes() > max_bytes) return std::nullopt;
  }
  return DistinctIds(ids);
}

absl::StatusOr<std::optional<MemoryGraph>> Overlay::Subgraph(const Cluster& cluster,
                                                             uint64_t max_bytes) const {
  CCF_ASSIGN_OR_RETURN(const std::vector<uint32_t> members, BaseMembers(cluster));
  std::vector<ClusterEdge> edges(cluster.edges.begin(), cluster.edges.end());
  CCF_ASSIGN_OR_RETURN(const bool fits,
                       base_->AddEdges(members, max_bytes / sizeof(ClusterEdge), &edges));
  if (!fits) return std::nullopt;
  MemoryGraph graph(base_->shape());
  for (size_t begin = 0; begin < edges.size(); begin += kIdsAtATime) {
    EdgeBlock block;
    std::vector<uint32_t> sources;
    std::vector<uint32_t> targets;
    for (const ClusterEdge& edge :
         std::span(edges).subspan(begin, std::min(kIdsAtATime, edges.size() - begin))) {
      sources.push_back(edge.source);
      targets.push_back(edge.target);
      block.weights.push_back(edge.weight);
    }
    CCF_ASSIGN_OR_RETURN(block.sources, Ids(sources));
    CCF_ASSIGN_OR_RETURN(block.targets, Ids(targets));
    for (size_t row = 0; row < block.size(); ++row) graph.AddRow(block, row);
    if (graph.bytes() > max_bytes) return std::nullopt;
  }
  return graph;
}

}  // namespace ccf
