// A breadth-first search, with one scan of the edges for each step outwards.

#include "engine/analysis/neighborhood.h"

#include <algorithm>
#include <map>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/synchronization/mutex.h"
#include "base/status.h"
#include "engine/analysis/measure.h"
#include "engine/prepared_graph.h"

namespace ccf {
namespace {

constexpr size_t kStepsInWholeGraph = 4;

class NeighborhoodSearch {
 public:
  NeighborhoodSearch(const PreparedGraph& graph, const GraphShape& shape, Workspace* workspace)
      : graph_(*graph.pairs),
        shape_(shape),
        order_(shape),
        workspace_(workspace),
        names_(workspace, &graph.live.names),
        found_{.nodes = IdColumn(shape.id_type)} {}

  absl::Status Spread(const NodeId& start, size_t steps) {
    CCF_ASSIGN_OR_RETURN(const std::optional<uint32_t> number, names_.Find(start));
    if (!number) return absl::InternalError("a node of the result is not in its graph");
    for (Candidates next = {{0, *number}}; !next.empty(); --steps) {
      for (const auto& [rank, node] : next) {
        if (full()) break;
        rows_.emplace(node, found_.nodes.size());
        names_.AddName(node, &found_.nodes);
      }
      if (full() || steps == 0) break;
      CCF_ASSIGN_OR_RETURN(next, FindNextNodes());
    }
    return FindEdges();
  }

  absl::Status Measure() {
    CCF_ASSIGN_OR_RETURN(const Measures measures, MeasureComponents(graph_, shape_, workspace_));
    CCF_RETURN_IF_ERROR(ForEachRecord<Pair>(measures.bridges, workspace_, [&](Pair bridge) {
      if (const auto edge = edges_.find({bridge.first, bridge.second}); edge != edges_.end())
        edge->second.bridge = true;
    }));
    ComponentStatistics& statistics = found_.statistics.emplace();
    statistics.member = found_.nodes.Id(0);
    CCF_RETURN_IF_ERROR(
        ForEachRecord<ComponentMeasures>(measures.components, workspace_, [&](const auto& only) {
          statistics = {statistics.member, only.size,       only.edges,
                        only.density(),    only.max_degree, only.bridges};
          if (!shape_.weighted) return;
          const auto [source, target, weight] = only.weakest;
          statistics.weakest_link = {names_.Name(source).Id(0), names_.Name(target).Id(0), weight,
                                     true};
          if (const auto edge = edges_.find({source, target}); edge != edges_.end())
            edge->second.weakest = true;
        }));
    const auto weakest = statistics.weakest_link ? statistics.weakest_link->weight : std::nullopt;
    CCF_ASSIGN_OR_RETURN(found_.overview, FindOverview(graph_, shape_, measures.bridges, weakest,
                                                       &names_, workspace_));
    return absl::OkStatus();
  }

  absl::StatusOr<Neighborhood> Finish() {
    CCF_RETURN_IF_ERROR(workspace_->status());
    for (const auto& [ends, edge] : edges_) found_.edges.push_back(edge);
    return std::move(found_);
  }

 private:
  // Nodes, each after the rank of its strongest edge. Ascending.
  using Candidates = std::vector<std::pair<uint64_t, uint32_t>>;

  bool full() const {
    return found_.nodes.size() == Neighborhood::kMaxNodes ||
           found_.nodes.bytes() >= Neighborhood::kMaxIdBytes;
  }

  // Visits the edges that have an end among the nodes so far, one at a time, with that end first.
  template <typename Visit>
  absl::Status ForEachNearEdge(Visit visit) const {
    absl::Mutex mutex;
    return graph_.Scan([&](int /*thread*/, const PairBatch& batch) {
      for (size_t i = 0; i < batch.size(); ++i) {
        WeightedEdge edge{batch.sources[i], batch.targets[i], 0};
        if (!rows_.contains(edge.source)) std::swap(edge.source, edge.target);
        if (!rows_.contains(edge.source) || edge.source == edge.target) continue;
        if (shape_.weighted) edge.weight = batch.weights[i];
        absl::MutexLock lock(&mutex);
        visit(edge);
      }
      return absl::OkStatus();
    });
  }

  absl::StatusOr<Candidates> FindNextNodes() const {
    Candidates best;
    CCF_RETURN_IF_ERROR(ForEachNearEdge([&](const WeightedEdge& edge) {
      const std::pair candidate(order_.Rank(edge.weight), edge.target);
      if (rows_.contains(edge.target)) return;
      if (best.size() == Neighborhood::kMaxNodes && candidate >= best.back()) return;
      const auto known = std::ranges::find(best, edge.target, &Candidates::value_type::second);
      if (known != best.end() && *known <= candidate) return;
      if (known != best.end()) best.erase(known);
      best.insert(std::ranges::lower_bound(best, candidate), candidate);
      if (best.size() > Neighborhood::kMaxNodes) best.pop_back();
    }));
    return best;
  }

  absl::Status FindEdges() {
    found_.leads_on.resize(found_.nodes.size());
    return ForEachNearEdge([&](const WeightedEdge& edge) {
      if (!rows_.contains(edge.target)) {
        found_.leads_on[rows_.at(edge.source)] = true;
        return;
      }
      const auto [low, high] = std::minmax(edge.source, edge.target);
      Neighborhood::Edge& known =
          edges_.try_emplace({low, high}, Neighborhood::Edge{rows_.at(low), rows_.at(high)})
              .first->second;
      if (shape_.weighted &&
          (!known.weight || order_.Rank(edge.weight) < order_.Rank(*known.weight)))
        known.weight = edge.weight;
    });
  }

  const PairSource& graph_;
  const GraphShape shape_;
  const EdgeOrder order_;
  Workspace* const workspace_;
  NameReader names_;
  Neighborhood found_;
  absl::flat_hash_map<uint32_t, uint32_t> rows_;  // Of the nodes so far, by their numbers.
  std::map<std::pair<uint32_t, uint32_t>, Neighborhood::Edge> edges_;
};

}  // namespace

absl::StatusOr<Neighborhood> FindNeighborhood(const EdgeSource& graph, Scope scope,
                                              const EdgeFilter& filter, const NodeId& node,
                                              const Resources& resources) {
  Query query(graph, resources);
  const bool is_copy = scope == Scope::kComponent;
  CCF_ASSIGN_OR_RETURN(const PreparedGraph prepared, query.Prepare(filter));
  NeighborhoodSearch search(prepared, graph.shape(), &query.workspace);
  CCF_RETURN_IF_ERROR(search.Spread(node, is_copy ? Neighborhood::kMaxNodes : kStepsInWholeGraph));
  if (is_copy) CCF_RETURN_IF_ERROR(search.Measure());
  return search.Finish();
}

}  // namespace ccf
