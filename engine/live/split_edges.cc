#include "engine/live/split_edges.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "base/status.h"
#include "engine/kruskal/tables.h"
#include "engine/rules/together.h"
#include "engine/sort/record_sorter.h"

namespace ccf::live {
namespace {

// Moves the edges of hubs from `split->inner` to `outer`.
absl::Status TakeOutHubs(uint64_t max_degree, uint32_t numbers, Workspace* workspace,
                         SplitEdges* split, TapeWriter* outer) {
  TapeWriter writer(workspace);
  {
    Totals<Occurrence> degrees(workspace, numbers);
    CCF_RETURN_IF_ERROR(ForEachRecord<WeightedEdge>(split->inner, workspace, [&](const auto& edge) {
      for (const uint32_t end : {edge.source, edge.target}) {
        degrees.Add({end});
        writer.Put(end);
      }
    }));
    split->degrees = degrees.Finish();
  }
  CCF_RETURN_IF_ERROR(ForEachRecord<uint32_t>(
      split->degrees, workspace, [&](uint32_t degree) { split->hubs += degree > max_degree; }));
  CCF_ASSIGN_OR_RETURN(Tape found, LookUpIn(split->degrees, writer.Finish(), workspace));
  TapeReader degrees(workspace, std::move(found));
  CCF_RETURN_IF_ERROR(ForEachRecord<WeightedEdge>(split->inner, workspace, [&](const auto& edge) {
    const auto of_source = degrees.Get<uint32_t>();
    const bool has_hub = std::max(of_source, degrees.Get<uint32_t>()) > max_degree;
    has_hub ? outer->Put(RefusedEdge{edge, kAtHub}) : writer.Put(edge);
  }));
  split->inner = writer.Finish();
  return workspace->status();
}

// Returns the `edges` that are not refused, and puts the others in `outer`.
absl::StatusOr<Tape> TakeOutRefused(const Tape& edges, Tape refused, Workspace* workspace,
                                    TapeWriter* outer) {
  TapeReader reader(workspace, std::move(refused));
  TapeWriter kept(workspace);
  auto next = reader.Get<RefusedEdge>();  // After the last it is a loop, which is no edge.
  CCF_RETURN_IF_ERROR(ForEachRecord<WeightedEdge>(edges, workspace, [&](const auto& edge) {
    if (next.ends() != MakeKey(edge.source, edge.target)) return kept.Put(edge);
    outer->Put(std::exchange(next, reader.Get<RefusedEdge>()));
  }));
  return kept.Finish();
}

}  // namespace

absl::StatusOr<SplitEdges> Split(const IndexSettings& settings, const PreparedGraph& graph,
                                 const VerdictPairs& verdicts, Workspace* workspace) {
  const uint32_t numbers = graph.pairs->number_limit();
  SplitEdges split;
  TapeWriter outer(workspace);
  CCF_ASSIGN_OR_RETURN(split.inner, settings.order().StrongestCopies(*graph.pairs, workspace));
  if (const uint64_t max_degree = settings.filter().max_degree; max_degree > 0)
    CCF_RETURN_IF_ERROR(TakeOutHubs(max_degree, numbers, workspace, &split, &outer));
  Rules rules = settings.filter().rules;
  rules.verdicts = verdicts;
  if (rules.has_limits()) {
    const EdgeTape edges(std::move(split.inner), numbers, settings.weighted(), workspace);
    RuleSummary summary;
    CCF_ASSIGN_OR_RETURN(Tape refused, FindRefusedEdges(edges, graph.live, settings.schema(), rules,
                                                        workspace, &summary));
    split.set_aside_edges = summary.set_aside_edges;
    CCF_ASSIGN_OR_RETURN(split.inner,
                         TakeOutRefused(edges.tape(), std::move(refused), workspace, &outer));
  }
  {
    RuleSummary unused;
    CCF_ASSIGN_OR_RETURN(
        Tape together, FindTogetherEdges(rules, graph.live, settings.order(), workspace, &unused));
    auto inner = std::make_unique<EdgeTape>(std::move(split.inner), numbers, false, workspace);
    EdgeTape& edges = *inner;
    const auto links = WithTogetherEdges(std::move(inner), std::move(together), false, workspace);
    CCF_ASSIGN_OR_RETURN(split.roots, FindRoots(*links, workspace));
    split.inner = std::move(edges).TakeTape();
  }

  const Tape unsorted = outer.Finish();
  RecordSorter sorter(workspace, workspace->working_memory());
  CCF_RETURN_IF_ERROR(ForEachRecord<RefusedEdge>(unsorted, workspace, [&](const RefusedEdge& row) {
    sorter.AddFixed(row.ends(), row);
    sorter.AddFixed(MakeKey(row.edge.target, row.edge.source), row);
  }));
  CCF_ASSIGN_OR_RETURN(split.outer, sorter.Finish());
  return split;
}

}  // namespace ccf::live
