#include "engine/rules/list_set_aside.h"

#include <utility>

#include "base/status.h"
#include "engine/ids/id_coding.h"
#include "engine/ids/name_join.h"
#include "engine/prepared_graph.h"
#include "engine/rules/rule_tags.h"
#include "engine/rules/separation.h"
#include "engine/rules/set_aside.h"
#include "engine/sort/record_sorter.h"

namespace ccf {
namespace {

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
