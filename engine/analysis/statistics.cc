#include "engine/analysis/statistics.h"

#include <algorithm>
#include <bit>
#include <utility>
#include <vector>

#include "base/status.h"
#include "engine/analysis/measure.h"
#include "engine/ids/id_coding.h"
#include "engine/ids/name_join.h"
#include "engine/prepared_graph.h"
#include "engine/queries/subgraph.h"
#include "engine/sort/record_sorter.h"

namespace ccf {
namespace {

// Smaller for a component that comes earlier.
uint64_t SortKey(const ComponentMeasures& component, ComponentOrder order, const EdgeOrder& edges) {
  switch (order) {
    case ComponentOrder::kSize:
      return ~uint64_t{component.size};
    case ComponentOrder::kEdges:
      return ~component.edges;
    case ComponentOrder::kDensity:
      return std::bit_cast<uint64_t>(component.density());
    case ComponentOrder::kMaxDegree:
      return ~uint64_t{component.max_degree};
    case ComponentOrder::kBridges:
      return ~uint64_t{component.bridges};
    case ComponentOrder::kWeakestLink:
      return ~edges.Rank(component.weakest.weight);
  }
  return 0;
}

// Returns records for a RecordReader. Ties stay in the first order: by size, and then by id.
absl::StatusOr<Tape> SortComponents(const Tape& components, const StatisticsQuery& query,
                                    const EdgeOrder& edges, Workspace* workspace) {
  RecordSorter by_size(workspace, workspace->working_memory());
  CCF_RETURN_IF_ERROR(
      ForEachRecord<ComponentMeasures>(components, workspace, [&](const ComponentMeasures& one) {
        if (one.size >= query.min_size) by_size.AddFixed(MakeKey(~one.size, one.root), one);
      }));
  CCF_ASSIGN_OR_RETURN(Tape sorted, by_size.Finish());
  if (query.order == ComponentOrder::kSize) return sorted;
  RecordSorter by_key(workspace, workspace->working_memory());
  for (RecordReader reader(workspace, std::move(sorted)); !reader.done(); reader.Next())
    by_key.Add(SortKey(reader.fixed<ComponentMeasures>(), query.order, edges), reader.value());
  return by_key.Finish();
}

// Lists the components of two nodes or more.
absl::Status ListMeasured(const EdgeSource& graph, const EdgeFilter& filter,
                          const StatisticsQuery& wanted, const Resources& resources,
                          const StatisticsSink& sink) {
  const GraphShape shape = graph.shape();
  Query query(graph, resources);
  Workspace* const workspace = &query.workspace;
  CCF_ASSIGN_OR_RETURN(const PreparedGraph prepared, query.Prepare(filter));
  CCF_ASSIGN_OR_RETURN(const Measures measures,
                       MeasureComponents(*prepared.pairs, shape, workspace));
  CCF_ASSIGN_OR_RETURN(const Tape sorted,
                       SortComponents(measures.components, wanted, EdgeOrder(shape), workspace));
  TapeWriter numbers(workspace);
  uint64_t count = 0;
  for (RecordReader reader(workspace, &sorted); !reader.done() && count++ < wanted.limit;
       reader.Next()) {
    const auto component = reader.fixed<ComponentMeasures>();
    numbers.Put(component.root);
    numbers.Put(component.weakest.source);
    numbers.Put(component.weakest.target);
  }
  CCF_ASSIGN_OR_RETURN(Tape named, JoinNames(numbers.Finish(), prepared.live.names, workspace));

  TapeReader ids(workspace, std::move(named));
  for (RecordReader reader(workspace, &sorted); ids.More() && !reader.done(); reader.Next()) {
    const auto component = reader.fixed<ComponentMeasures>();
    const NodeId smallest = IdFromBytes(shape.id_type, ids.Get<std::string_view>());
    const Link link{.source = IdFromBytes(shape.id_type, ids.Get<std::string_view>()),
                    .target = IdFromBytes(shape.id_type, ids.Get<std::string_view>()),
                    .weight = component.weakest.weight,
                    .weakest = true};
    CCF_RETURN_IF_ERROR(workspace->status());
    CCF_RETURN_IF_ERROR(
        sink({.member = smallest,
              .size = component.size,
              .edges = component.edges,
              .density = component.density(),
              .max_degree = component.max_degree,
              .bridges = component.bridges,
              .weakest_link = shape.weighted ? std::optional(link) : std::nullopt}));
  }
  return workspace->status();
}

// The subgraph of the `count` largest components, unless it takes over `max_bytes`.
absl::StatusOr<std::optional<MemoryGraph>> CopyLargest(const EdgeSource& graph,
                                                       const ResultReader& result, uint64_t count,
                                                       uint64_t max_bytes) {
  // Finding one component's members and edges costs about as much as scanning this many edges.
  constexpr uint64_t kEdgesPerLookup = 4096;
  constexpr uint64_t kAlwaysFew = 100;
  if (count > std::max(kAlwaysFew, graph.shape().id_count / kEdgesPerLookup)) return std::nullopt;
  CCF_ASSIGN_OR_RETURN(const ComponentPage page,
                       result.Components(0, 2, {.rows = count, .id_bytes = max_bytes / 3}));
  if (page.components.size() < count) return std::nullopt;
  CCF_ASSIGN_OR_RETURN(const auto members, FindMembers(result, page.components.ids, max_bytes / 3));
  if (!members) return std::nullopt;
  MemoryGraph subgraph(graph.shape());
  CCF_ASSIGN_OR_RETURN(const bool fits, CopySubgraph(graph, members->nodes, max_bytes, &subgraph));
  if (!fits) return std::nullopt;
  return subgraph;
}

// Replaces each component's smallest member by its label, with one lookup for many.
class Relabeler {
 public:
  Relabeler(const ResultReader& result, const StatisticsSink& sink)
      : result_(result), sink_(sink), members_(result.id_type()) {}

  absl::Status Add(const ComponentStatistics& component) {
    constexpr size_t kMostRows = 4096;
    constexpr size_t kMostIdBytes = 256 * kKiB;
    pending_.push_back(component);
    members_.Add(component.member);
    return pending_.size() < kMostRows && members_.bytes() < kMostIdBytes ? absl::OkStatus()
                                                                          : Flush();
  }

  absl::Status Flush() {
    IdColumn rest;
    for (size_t done = 0; done < pending_.size();) {
      rest.Clear(members_.type());
      rest.AddRange(members_, done, members_.size());
      CCF_ASSIGN_OR_RETURN(const NodeLabels labels,
                           result_.Lookup(rest, {.id_bytes = kResultBlockBytes * 2}));
      for (size_t row = 0; row < labels.size(); ++row, ++done) {
        pending_[done].member = labels.components.Id(row);
        CCF_RETURN_IF_ERROR(sink_(pending_[done]));
      }
    }
    pending_.clear();
    members_.Clear(members_.type());
    return absl::OkStatus();
  }

 private:
  const ResultReader& result_;
  const StatisticsSink& sink_;
  std::vector<ComponentStatistics> pending_;
  IdColumn members_;
};

// They come last among the result's components, after the first `offset`.
absl::Status ListSingletons(const ResultReader& result, uint64_t offset, uint64_t limit,
                            const StatisticsSink& sink) {
  for (bool more = true; more && limit > 0;) {
    CCF_ASSIGN_OR_RETURN(
        const ComponentPage page,
        result.Components(offset, 0, {.rows = limit, .id_bytes = kResultBlockBytes}));
    for (size_t row = 0; row < page.components.size(); ++row)
      CCF_RETURN_IF_ERROR(sink({.member = page.components.ids.Id(row)}));
    offset += page.components.size();
    limit -= page.components.size();
    more = page.more;
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status ListStatistics(const EdgeSource& graph, const EdgeFilter& filter,
                            const ResultReader& result, const StatisticsQuery& query,
                            const Resources& resources, const StatisticsSink& sink) {
  if (query.order == ComponentOrder::kWeakestLink && !graph.shape().weighted) {
    return absl::InvalidArgumentError(
        "the graph has no weights, so no link is the weakest. Sort by bridges or by density.");
  }
  CCF_ASSIGN_OR_RETURN(const SizeCounts sizes, result.SizeDistribution());
  uint64_t large_enough = 0;
  for (const auto& [size, count] : sizes)
    large_enough += size >= std::max<uint64_t>(query.min_size, 2) ? count : 0;

  if (large_enough > 0) {
    const uint64_t candidates =
        query.order == ComponentOrder::kSize ? std::min(large_enough, query.limit) : large_enough;
    std::optional<MemoryGraph> copy;
    if (filter.SuitsCopies()) {
      CCF_ASSIGN_OR_RETURN(copy,
                           CopyLargest(graph, result, candidates, MaxSubgraphBytes(resources)));
    }
    Relabeler relabeler(result, sink);
    const StatisticsSink named = [&](const ComponentStatistics& component) {
      return query.label == LabelRule::kSmallest ? sink(component) : relabeler.Add(component);
    };
    CCF_RETURN_IF_ERROR(copy ? ListMeasured(*copy, filter, query, BesideSubgraph(resources), named)
                             : ListMeasured(graph, filter, query, resources, named));
    CCF_RETURN_IF_ERROR(relabeler.Flush());
  }
  if (query.min_size > 1 || query.limit <= large_enough) return absl::OkStatus();
  return ListSingletons(result, large_enough, query.limit - large_enough, sink);
}

}  // namespace ccf
