#include "engine/rules/list_set_aside.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "absl/status/statusor.h"
#include "base/blocks/edge_block.h"
#include "base/status.h"
#include "engine/ids/id_coding.h"
#include "engine/ids/name_join.h"
#include "engine/ids/pair_source.h"
#include "engine/kruskal/tables.h"
#include "engine/prepared_graph.h"
#include "engine/queries/long_path.h"
#include "engine/rules/rule_tags.h"
#include "engine/rules/set_aside.h"
#include "engine/runtime/table_join.h"
#include "engine/runtime/tape.h"
#include "engine/sort/record_sorter.h"
#include "engine/sort/sorted_run.h"

namespace ccf {
namespace {

uint64_t Unordered(uint32_t a, uint32_t b) { return MakeKey(std::min(a, b), std::max(a, b)); }

// For each number, the smallest of its cluster.
absl::StatusOr<Tape> LabelClusters(const PairSource& edges, const Tape& refused,
                                   Workspace* workspace) {
  PairTape kept(workspace, edges.number_limit());
  RunWriter<uint64_t> pairs(workspace);
  CCF_RETURN_IF_ERROR(ForEachRecord<RefusedEdge>(
      refused, workspace, [&](const RefusedEdge& row) { pairs.Add(row.ends()); }));
  CCF_RETURN_IF_ERROR(CopyKeptEdges(edges, /*weighted=*/false, pairs.Finish(), workspace, &kept));
  CCF_RETURN_IF_ERROR(kept.Finish());
  return FindRoots(kept, workspace);
}

absl::StatusOr<std::optional<RefusedEdge>> StrongestBetweenClusters(const PairSource& edges,
                                                                    const EdgeOrder& order,
                                                                    const Tape& refused, Pair nodes,
                                                                    Workspace* workspace) {
  CCF_ASSIGN_OR_RETURN(Tape table, LabelClusters(edges, refused, workspace));
  TapeWriter ends(workspace);
  ends.Put(nodes.first);
  ends.Put(nodes.second);
  CCF_RETURN_IF_ERROR(ForEachRecord<RefusedEdge>(refused, workspace, [&](const RefusedEdge& row) {
    ends.Put(row.edge.source);
    ends.Put(row.edge.target);
  }));
  CCF_ASSIGN_OR_RETURN(Tape found,
                       TableJoin<uint32_t>::LookUp(ends.Finish(), std::move(table), workspace));

  TapeReader labels(workspace, std::move(found));
  const auto next_clusters = [&] {
    const auto first = labels.Get<uint32_t>();
    return Unordered(first, labels.Get<uint32_t>());
  };
  const uint64_t wanted = next_clusters();
  std::optional<RefusedEdge> strongest;
  CCF_RETURN_IF_ERROR(ForEachRecord<RefusedEdge>(refused, workspace, [&](const RefusedEdge& row) {
    if (next_clusters() != wanted) return;
    if (!strongest || order.Rank(row.edge.weight) < order.Rank(strongest->edge.weight))
      strongest = row;
  }));
  return strongest;
}

// Returns records of each link's pair of nodes, with its place along the path.
absl::StatusOr<Tape> SortLinks(const Tape& path, Workspace* workspace) {
  RecordSorter sorter(workspace, workspace->working_memory());
  uint32_t last = kNoNode;
  uint32_t place = 0;
  CCF_RETURN_IF_ERROR(ForEachRecord<uint32_t>(path, workspace, [&](uint32_t node) {
    if (last != kNoNode) sorter.AddFixed(Unordered(last, node), place++);
    last = node;
  }));
  return sorter.Finish();
}

// `refused` is what FindRefusedEdges() returned for `edges`, and the two `nodes` are in different
// clusters. Returns the strongest RefusedEdge between those clusters, or if there is none, those
// along a shortest chain between the nodes, in its order. Returns none if there is no chain either.
absl::StatusOr<Tape> FindSeparatingEdges(const PairSource& edges, const GraphShape& shape,
                                         const Tape& refused, Pair nodes, Workspace* workspace) {
  TapeWriter found(workspace);
  CCF_ASSIGN_OR_RETURN(
      const std::optional<RefusedEdge> direct,
      StrongestBetweenClusters(edges, EdgeOrder(shape), refused, nodes, workspace));
  if (direct) {
    found.Put(*direct);
    return found.Finish();
  }
  CCF_ASSIGN_OR_RETURN(const Tape path, FindPath(edges, nodes.first, nodes.second, workspace));
  CCF_ASSIGN_OR_RETURN(const Tape links, SortLinks(path, workspace));
  RecordReader link(workspace, &links);
  RecordSorter by_place(workspace, workspace->working_memory());
  CCF_RETURN_IF_ERROR(ForEachRecord<RefusedEdge>(refused, workspace, [&](const RefusedEdge& row) {
    while (!link.done() && link.key() < row.ends()) link.Next();
    if (link.At(row.ends())) by_place.AddFixed(link.fixed<uint32_t>(), row);
  }));
  CCF_ASSIGN_OR_RETURN(Tape in_order, by_place.Finish());
  for (RecordReader row(workspace, std::move(in_order)); !row.done(); row.Next())
    found.Put(row.fixed<RefusedEdge>());
  return found.Finish();
}

absl::StatusOr<Tape> StrongestFirst(const Tape& refused, const EdgeOrder& order,
                                    Workspace* workspace) {
  RecordSorter sorter(workspace, workspace->working_memory());
  CCF_RETURN_IF_ERROR(ForEachRecord<RefusedEdge>(refused, workspace, [&](const RefusedEdge& row) {
    sorter.AddFixed(order.Rank(row.edge.weight), row);
  }));
  return sorter.Finish();
}

// The ids of each edge's ends, and then of the two numbers in its obstacle's key, if it has one.
absl::StatusOr<Tape> NameRefusedEdges(const Tape& records, const NodeNames& names,
                                      Workspace* workspace) {
  TapeWriter numbers(workspace);
  for (RecordReader reader(workspace, &records); !reader.done(); reader.Next()) {
    const auto row = reader.fixed<RefusedEdge>();
    numbers.Put(row.edge.source);
    numbers.Put(row.edge.target);
    if (row.obstacle == RefusedEdge::kTooLarge) continue;
    numbers.Put(High(row.obstacle));
    numbers.Put(Low(row.obstacle));
  }
  return JoinNames(numbers.Finish(), names, workspace);
}

SetAsideEdge NameRefusedEdge(const RefusedEdge& row, const GraphShape& shape, TapeReader* ids) {
  const auto next_id = [&] { return IdFromBytes(shape.id_type, ids->Get<std::string_view>()); };
  SetAsideEdge edge{.source = next_id(), .target = next_id()};
  if (shape.weighted) edge.weight = row.edge.weight;
  if (row.obstacle == RefusedEdge::kTooLarge) return edge;
  if (High(row.obstacle) != Low(row.obstacle)) {
    edge.rule = SetAsideEdge::Rule::kApart;
    edge.apart_first = next_id();
    edge.apart_second = next_id();
    return edge;
  }
  edge.rule = SetAsideEdge::Rule::kSource;
  ids->Get<std::string_view>();
  edge.id_source = UnescapeSource(SourceOf(ids->Get<std::string_view>()).value_or(""));
  return edge;
}

absl::Status Report(const Tape& refused, const NodeNames& names, const GraphShape& shape,
                    Workspace* workspace, const SetAsideSink& sink) {
  CCF_ASSIGN_OR_RETURN(const Tape records, StrongestFirst(refused, EdgeOrder(shape), workspace));
  CCF_ASSIGN_OR_RETURN(Tape named, NameRefusedEdges(records, names, workspace));
  TapeReader ids(workspace, std::move(named));
  for (RecordReader reader(workspace, &records); !reader.done(); reader.Next()) {
    const SetAsideEdge edge = NameRefusedEdge(reader.fixed<RefusedEdge>(), shape, &ids);
    CCF_RETURN_IF_ERROR(workspace->status());
    CCF_RETURN_IF_ERROR(sink(edge));
  }
  return workspace->status();
}

absl::StatusOr<Tape> RefusedIn(const PreparedGraph& graph, const Rules& rules, Query* query) {
  RuleSummary unused;
  return FindRefusedEdges(*graph.pairs, graph.live, query->graph.shape(), rules, &query->workspace,
                          &unused);
}

}  // namespace

absl::Status ListSetAsideEdges(const EdgeSource& graph, const EdgeFilter& filter,
                               const Resources& resources, const SetAsideSink& sink) {
  CCF_RETURN_IF_ERROR(CheckRules(filter.rules, graph.shape()));
  Query query(graph, resources);
  CCF_ASSIGN_OR_RETURN(const PreparedGraph prepared, query.Prepare(filter.WithoutLimits()));
  CCF_ASSIGN_OR_RETURN(const Tape refused, RefusedIn(prepared, filter.rules, &query));
  return Report(refused, prepared.live.names, graph.shape(), &query.workspace, sink);
}

absl::Status ExplainSeparation(const EdgeSource& graph, const EdgeFilter& filter,
                               const NodeId& first, const NodeId& second,
                               const Resources& resources, const SetAsideSink& sink) {
  CCF_RETURN_IF_ERROR(CheckRules(filter.rules, graph.shape()));
  Query query(graph, resources);
  Workspace* const workspace = &query.workspace;
  CCF_ASSIGN_OR_RETURN(const PreparedGraph prepared, query.Prepare(filter.WithoutLimits()));
  const NodeNames& names = prepared.live.names;
  CCF_ASSIGN_OR_RETURN(const auto from, NameReader(workspace, &names).Find(first));
  CCF_ASSIGN_OR_RETURN(const auto to, NameReader(workspace, &names).Find(second));
  if (!from || !to) return absl::OkStatus();
  CCF_ASSIGN_OR_RETURN(const Tape refused, RefusedIn(prepared, filter.rules, &query));
  CCF_ASSIGN_OR_RETURN(const Tape between, FindSeparatingEdges(*prepared.pairs, graph.shape(),
                                                               refused, {*from, *to}, workspace));
  return Report(between, names, graph.shape(), workspace, sink);
}

}  // namespace ccf
