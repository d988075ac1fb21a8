#include "engine/queries/lost_edges.h"

#include <algorithm>
#include <map>
#include <set>
#include <tuple>
#include <utility>

#include "absl/synchronization/mutex.h"
#include "base/blocks/id_order.h"
#include "base/status.h"
#include "engine/filter/hubs.h"
#include "engine/kruskal/edge_order.h"
#include "engine/prepared_graph.h"
#include "engine/queries/subgraph.h"

namespace ccf {
namespace {

constexpr size_t kMaxLostIdBytes = 24 * kKiB;

class LossSearch {
 public:
  LossSearch(const EdgeSource& graph, const EdgeFilter& filter, const ResultReader& result,
             const Resources& resources)
      : graph_(graph),
        filter_(filter),
        result_(result),
        resources_(resources),
        order_(graph.shape()) {}

  absl::Status FindAround(const NodeId& node) {
    return FindStrongest(ColumnOf(node), std::nullopt, kMaxLostEdges);
  }

  absl::Status FindBetween(const NodeId& source, const NodeId& target) {
    const uint64_t max_bytes = MaxSubgraphBytes(resources_) / 3;
    CCF_ASSIGN_OR_RETURN(const auto ours, FindMembers(result_, ColumnOf(source), max_bytes));
    CCF_ASSIGN_OR_RETURN(const auto theirs, FindMembers(result_, ColumnOf(target), max_bytes));
    if (ours && theirs) CCF_RETURN_IF_ERROR(FindStrongest(ours->nodes, theirs->nodes, 1));
    // A chain that passes the threshold tells more than one that does not.
    EdgeFilter loose{.threshold = filter_.threshold, .rules = filter_.WithoutLimits().rules};
    for (bool more = true; more && lost_.empty();
         more = std::exchange(loose.threshold, {}).has_value()) {
      CCF_RETURN_IF_ERROR(ExplainConnection(graph_, loose, source, target, resources_,
                                            std::bind_front(&LossSearch::Keep, this))
                              .status());
    }
    return absl::OkStatus();
  }

  absl::StatusOr<std::vector<LostEdge>> Finish() {
    CCF_ASSIGN_OR_RETURN(const std::set<NodeId> hubs, HubsAmongTheEnds());
    for (LostEdge& edge : lost_) {
      const auto blames = [&](const auto& nodes) {
        for (const NodeId& end : {edge.link.target, edge.link.source}) {
          if (std::ranges::count(nodes, end) > 0) edge.node = end;
        }
        return edge.node.has_value();
      };
      if (filter_.threshold &&
          order_.Rank(edge.link.weight.value_or(0)) > order_.Rank(*filter_.threshold)) {
        edge.cause = LostEdge::Cause::kThreshold;
      } else if (blames(filter_.isolate)) {
        edge.cause = LostEdge::Cause::kIsolated;
      } else if (blames(hubs)) {
        edge.cause = LostEdge::Cause::kHub;
      } else if (filter_.stars) {
        edge.cause = LostEdge::Cause::kStars;
      }
    }
    return std::move(lost_);
  }

 private:
  // Lists the link if it is lost, and there is room.
  absl::Status Keep(const Link& link) {
    if (lost_.size() == kMaxLostEdges || id_bytes_ > kMaxLostIdBytes) return absl::OkStatus();
    IdColumn ends = ColumnOf(link.source);
    ends.Add(link.target);
    CCF_ASSIGN_OR_RETURN(const NodeLabels labels, result_.Lookup(ends, {}));
    if (std::is_eq(CompareIds(labels.components, 0, labels.components, 1))) return absl::OkStatus();
    lost_.push_back({{link.source, link.target, link.weight}});
    id_bytes_ += ends.bytes();
    return absl::OkStatus();
  }

  static absl::StatusOr<std::vector<uint32_t>> NumbersOf(const IdColumn& ascending,
                                                         NameReader* names) {
    std::vector<uint32_t> numbers;
    for (size_t row = 0; row < ascending.size(); ++row) {
      CCF_ASSIGN_OR_RETURN(const std::optional<uint32_t> number, names->Find(ascending.Id(row)));
      if (number) numbers.push_back(*number);
    }
    return numbers;
  }

  // Keeps the `count` strongest edges from one of `near` to one of `far`, or to any other node.
  absl::Status FindStrongest(const IdColumn& near, const std::optional<IdColumn>& far,
                             size_t count) {
    Query query(graph_, BesideSubgraph(resources_));
    CCF_ASSIGN_OR_RETURN(const PreparedGraph prepared, query.Prepare({}));
    NameReader names(&query.workspace, &prepared.live.names);
    CCF_ASSIGN_OR_RETURN(const auto sources, NumbersOf(near, &names));
    CCF_ASSIGN_OR_RETURN(const auto targets, NumbersOf(far.value_or(IdColumn()), &names));
    const bool weighted = graph_.shape().weighted;
    std::vector<WeightedEdge> best;
    const auto place = [this](const WeightedEdge& edge) {
      return std::tuple(order_.Rank(edge.weight), edge.source, edge.target);
    };
    absl::Mutex mutex;
    CCF_RETURN_IF_ERROR(prepared.pairs->Scan([&](int /*thread*/, const PairBatch& batch) {
      for (size_t i = 0; i < batch.size(); ++i) {
        WeightedEdge edge{batch.sources[i], batch.targets[i], 0};
        if (!std::ranges::binary_search(sources, edge.source)) std::swap(edge.source, edge.target);
        if (edge.source == edge.target || !std::ranges::binary_search(sources, edge.source) ||
            (far && !std::ranges::binary_search(targets, edge.target)))
          continue;
        if (weighted) edge.weight = batch.weights[i];
        const absl::MutexLock lock(&mutex);
        const auto copy = std::ranges::find(best, edge.target, &WeightedEdge::target);
        if (copy != best.end() && place(*copy) <= place(edge)) continue;
        if (copy != best.end()) best.erase(copy);
        best.insert(std::ranges::lower_bound(best, place(edge), {}, place), edge);
        if (best.size() > count) best.pop_back();
      }
      return absl::OkStatus();
    }));
    for (const auto [source, target, weight] : best) {
      const Link link{names.Name(source).Id(0), names.Name(target).Id(0),
                      weighted ? std::optional(weight) : std::nullopt};
      CCF_RETURN_IF_ERROR(query.workspace.status());
      CCF_RETURN_IF_ERROR(Keep(link));
    }
    return absl::OkStatus();
  }

  absl::StatusOr<std::set<NodeId>> HubsAmongTheEnds() const {
    std::set<NodeId> found;
    if (filter_.max_degree == 0 || lost_.empty()) return found;
    Query query(graph_, resources_);
    CCF_ASSIGN_OR_RETURN(
        const PreparedGraph prepared,
        query.Prepare({.threshold = filter_.threshold, .isolate = filter_.isolate}));
    CCF_ASSIGN_OR_RETURN(const Hubs hubs,
                         FindHubs(*prepared.pairs, filter_.max_degree, &query.workspace));
    NameReader names(&query.workspace, &prepared.live.names);
    std::map<uint32_t, NodeId> ends;
    for (const LostEdge& edge : lost_) {
      for (const NodeId& end : {edge.link.source, edge.link.target}) {
        CCF_ASSIGN_OR_RETURN(const std::optional<uint32_t> number, names.Find(end));
        if (number) ends.emplace(*number, end);
      }
    }
    CCF_RETURN_IF_ERROR(ForEachRecord<uint32_t>(hubs.nodes, &query.workspace, [&](uint32_t hub) {
      if (ends.contains(hub)) found.insert(ends.at(hub));
    }));
    return found;
  }

  const EdgeSource& graph_;
  const EdgeFilter& filter_;
  const ResultReader& result_;
  const Resources& resources_;
  const EdgeOrder order_;
  std::vector<LostEdge> lost_;
  size_t id_bytes_ = 0;
};

}  // namespace

bool MayLoseEdges(const EdgeFilter& filter, bool has_set_aside_edges) {
  return filter.threshold || filter.max_degree > 0 || !filter.isolate.empty() || filter.stars ||
         has_set_aside_edges;
}

absl::StatusOr<std::vector<LostEdge>> FindLostEdges(
    const EdgeSource& graph, const EdgeFilter& filter, const ResultReader& result,
    const NodeId& source, const std::optional<NodeId>& target, const Resources& resources) {
  LossSearch search(graph, filter, result, resources);
  CCF_RETURN_IF_ERROR(target ? search.FindBetween(source, *target) : search.FindAround(source));
  return search.Finish();
}

}  // namespace ccf
