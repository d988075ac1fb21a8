#include "engine/rules/separation.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "base/status.h"
#include "engine/kruskal/tables.h"
#include "engine/queries/long_path.h"
#include "engine/rules/set_aside.h"
#include "engine/runtime/table_join.h"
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

}  // namespace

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

}  // namespace ccf
