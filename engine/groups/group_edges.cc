#include "engine/groups/group_edges.h"

#include <optional>
#include <utility>
#include <vector>

#include "base/status.h"
#include "engine/groups/shared_keys.h"
#include "engine/ids/node_matcher.h"
#include "engine/kruskal/edge_order.h"
#include "engine/runtime/monitor.h"
#include "engine/sort/sorter.h"

namespace ccf {
namespace {

// Returns keys of a member, in the numbers of `loops`, and then its load and group.
absl::StatusOr<SortedRun<WideKey>> SortByMember(const PairSource& loops, Workspace* workspace) {
  Sorter<WideKey> sorter(workspace, workspace->memory_share(2));
  CCF_RETURN_IF_ERROR(loops.Scan([&](int thread, const PairBatch& batch) {
    for (size_t i = 0; i < batch.size(); ++i) {
      const MembershipTag tag = MembershipTag::Of(batch.weights[i]);
      sorter.Add(thread, MakeWideKey(batch.sources[i], MakeKey(tag.load, tag.group)));
    }
    return absl::OkStatus();
  }));
  return sorter.Finish();
}

// Returns a key of a group and a node for each membership that still counts.
absl::StatusOr<SortedRun<uint64_t>> ListMembers(const KeptGroups& groups,
                                                const NumberedGraph& graph, const Tape& births,
                                                Workspace* workspace) {
  CCF_ASSIGN_OR_RETURN(const auto spool, FindSharedKeys(groups, graph.names.type(), workspace));
  Monitor unwatched({}, kMaxRounds, workspace->disk());
  CCF_ASSIGN_OR_RETURN(const NumberedGraph loops, NumberGraph(*spool, workspace, &unwatched));
  CCF_ASSIGN_OR_RETURN(const SortedRun<WideKey> rows, SortByMember(*loops.pairs, workspace));
  CCF_ASSIGN_OR_RETURN(NodeMatcher matcher, NodeMatcher::Create(&loops.names, &graph, workspace));

  const std::vector<KeptGroups::Load> loads = groups.loads();
  NodeCursor<NodeValue> birth_of(workspace, &births);
  Sorter<uint64_t> sorter(workspace, workspace->memory_share(2));
  for (RunReader<WideKey> reader(workspace, &rows); reader.More();) {
    const uint64_t member = High(reader.Peek());
    const uint32_t node = matcher.Match(member);
    const std::optional<NodeValue> birth = node != kNoNode ? birth_of.Find(node) : std::nullopt;
    while (reader.More() && High(reader.Peek()) == member) {
      const uint64_t tag = Low(reader.Get());
      if (node != kNoNode && (!birth || birth->value <= loads[High(tag)].revision))
        sorter.Add(0, MakeKey(Low(tag), node));
    }
  }
  return sorter.Finish();
}

}  // namespace

absl::StatusOr<std::unique_ptr<PairSource>> FindGroupEdges(const KeptGroups& groups,
                                                           const NumberedGraph& graph,
                                                           const Tape& births, bool numbered,
                                                           Workspace* workspace,
                                                           JobSummary* summary) {
  CCF_ASSIGN_OR_RETURN(const SortedRun<uint64_t> members,
                       ListMembers(groups, graph, births, workspace));
  TapeWriter edges(workspace);
  RunReader<uint64_t> reader(workspace, &members);
  for (RunReader<uint64_t> ahead(workspace, &members); ahead.More() && reader.More();) {
    const uint64_t first = reader.Get();
    uint64_t size = 0;
    for (; ahead.More() && High(ahead.Peek()) == High(first); ahead.Get()) ++size;
    const bool connects = size <= groups.max_group();
    summary->set_aside_groups += connects ? 0 : 1;
    for (; size > 1 && reader.More(); --size) {
      const uint32_t other = Low(reader.Get());
      if (connects) edges.Put(WeightedEdge{Low(first), other, static_cast<double>(High(first))});
    }
  }
  auto pairs =
      std::make_unique<EdgeTape>(edges.Finish(), graph.pairs->number_limit(), numbered, workspace);
  CCF_RETURN_IF_ERROR(workspace->status());
  return pairs;
}

}  // namespace ccf
