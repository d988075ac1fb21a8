#include "engine/analysis/overview.h"

#include <algorithm>
#include <utility>

#include "base/status.h"
#include "engine/kruskal/edge_order.h"
#include "engine/sort/key.h"

namespace ccf {
namespace {

// A spanning tree, which holds every bridge. The nodes below one are those that it cuts off.
class BreadthFirstTree {
 public:
  BreadthFirstTree(const Tape& edges, uint32_t limit, Workspace* workspace)
      : starts_(workspace->Allocate<uint32_t>(uint64_t{limit} + 2)),
        parents_(workspace->Allocate<uint32_t>(limit)),
        below_(workspace->Allocate<uint32_t>(limit)) {
    const auto for_each_end = [&](auto visit) {
      workspace->Fail(ForEachRecord<WeightedEdge>(edges, workspace, [&](WeightedEdge edge) {
        visit(edge.source, edge.target);
        visit(edge.target, edge.source);
      }));
    };
    for_each_end([&](uint32_t node, uint32_t) { ++starts_[node + 2]; });
    for (uint32_t node = 0; node < limit; ++node) starts_[node + 2] += starts_[node + 1];
    const auto neighbors = workspace->Allocate<uint32_t>(starts_[limit + 1]);
    for_each_end([&](uint32_t node, uint32_t other) { neighbors[starts_[node + 1]++] = other; });
    if (neighbors.size() == 0 || !workspace->status().ok()) return;

    const auto queue = workspace->Allocate<uint32_t>(limit);
    below_[queue[size_++] = neighbors[0]] = 1;
    parents_[queue[0]] = queue[0];
    for (uint32_t next = 0; next < size_; ++next) {
      for (const uint32_t other :
           neighbors.span().subspan(starts_[queue[next]], degree(queue[next]))) {
        if (std::exchange(below_[other], 1) != 0) continue;
        parents_[other] = queue[next];
        queue[size_++] = other;
      }
    }
    for (uint32_t next = size_ - 1; next > 0; --next)
      below_[parents_[queue[next]]] += below_[queue[next]];
  }

  uint32_t size() const { return size_; }
  uint32_t degree(uint32_t node) const { return starts_[node + 1] - starts_[node]; }
  // The nodes on the side of `target`.
  uint32_t Beyond(uint32_t source, uint32_t target) const {
    return parents_[target] == source ? below_[target] : size_ - below_[source];
  }

 private:
  const Buffer<uint32_t> starts_;
  const Buffer<uint32_t> parents_;
  const Buffer<uint32_t> below_;
  uint32_t size_ = 0;
};

// Keeps the first few by `count`, and of equals the earlier.
template <typename T>
void KeepLargest(uint32_t count, T item, std::vector<std::pair<uint32_t, T>>* list) {
  list->emplace(
      std::ranges::upper_bound(*list, count, std::greater(), &std::pair<uint32_t, T>::first), count,
      item);
  if (list->size() > ComponentOverview::kMaxListed) list->pop_back();
}

}  // namespace

absl::StatusOr<ComponentOverview> FindOverview(const PairSource& graph, const GraphShape& shape,
                                               const Tape& bridges, std::optional<double> weakest,
                                               NameReader* names, Workspace* workspace) {
  CCF_ASSIGN_OR_RETURN(const Tape edges, EdgeOrder(shape).StrongestCopies(graph, workspace));
  const BreadthFirstTree tree(edges, graph.number_limit(), workspace);
  std::vector<std::pair<uint32_t, uint32_t>> hubs;
  for (uint32_t node = 0; node < graph.number_limit(); ++node) {
    if (tree.degree(node) > 0) KeepLargest(tree.degree(node), node, &hubs);
  }
  std::vector<std::pair<uint32_t, WeightedEdge>> cuts;
  CCF_RETURN_IF_ERROR(ForEachRecord<Pair>(bridges, workspace, [&](Pair ends) {
    if (2 * tree.Beyond(ends.first, ends.second) > tree.size()) std::swap(ends.first, ends.second);
    KeepLargest(tree.Beyond(ends.first, ends.second), WeightedEdge{ends.first, ends.second, 0},
                &cuts);
  }));

  ComponentOverview overview;
  CCF_RETURN_IF_ERROR(ForEachRecord<WeightedEdge>(edges, workspace, [&](WeightedEdge edge) {
    overview.ties += edge.weight == weakest ? 1 : 0;
    for (auto& [count, cut] : cuts) {
      if (std::minmax(cut.source, cut.target) == std::minmax(edge.source, edge.target))
        cut.weight = edge.weight;
    }
  }));
  for (const auto& [degree, node] : hubs)
    overview.hubs.push_back({names->Name(node).Id(0), degree});
  for (const auto& [count, cut] : cuts) {
    const Link link{names->Name(cut.source).Id(0), names->Name(cut.target).Id(0),
                    shape.weighted ? std::optional(cut.weight) : std::nullopt};
    overview.bridges.push_back({link, count});
  }
  return overview;
}

}  // namespace ccf
