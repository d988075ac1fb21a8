#include "engine/analysis/truth.h"

#include <array>

#include "base/status.h"
#include "engine/ids/node_matcher.h"
#include "engine/kruskal/cluster_list.h"
#include "engine/labeling.h"
#include "engine/prepared_graph.h"
#include "engine/result/describe.h"

namespace ccf {

absl::StatusOr<TruthSummary> WriteTruthTags(const EdgeSource& truth, const NumberedGraph& graph,
                                            Workspace* workspace, TapeWriter* tags) {
  Monitor monitor({}, kMaxRounds, workspace->disk());
  JobSummary unused;
  CCF_ASSIGN_OR_RETURN(const PreparedGraph prepared,
                       PrepareGraph(truth, {}, Purpose::kReading, workspace, &monitor, &unused));
  CCF_ASSIGN_OR_RETURN(const Labels labels, LabelGraph(prepared, {}, workspace, &monitor));
  CCF_ASSIGN_OR_RETURN(const auto describer, Describer::Create(labels, workspace));

  CCF_ASSIGN_OR_RETURN(NodeMatcher matcher,
                       NodeMatcher::Create(&prepared.live.names, &graph, workspace));
  TruthSummary summary;
  uint64_t ordered_pairs = 0;
  uint32_t next = 0;
  const auto tag_unknown_up_to = [&](uint32_t end) {
    summary.has_unknown_tags |= next < end;
    for (; next < end; ++next) tags->Put(Tag{next, Tag::kNoLimit, kUnknownNodeKey});
  };
  CCF_RETURN_IF_ERROR(labels.Scan(workspace, [&](auto nodes, auto clusters) {
    std::array<uint32_t, Labels::kBatch> sizes;
    std::array<uint32_t, Labels::kBatch> numbers;
    describer->Describe(clusters, sizes.data(), numbers.data());
    summary.nodes += nodes.size();
    for (size_t i = 0; i < nodes.size(); ++i) {
      ordered_pairs += sizes[i] - 1;
      const uint32_t node = matcher.Match(nodes[i]);
      if (node == kNoNode) continue;
      ++summary.nodes_in_graph;
      tag_unknown_up_to(node);
      next = node + 1;
      tags->Put(Tag{node, Tag::kNoLimit, kKnownNodeKey});
      tags->Put(Tag{node, Tag::kNoLimit, MakeKey(kNoNode, clusters[i])});
    }
    return absl::OkStatus();
  }));
  if (summary.nodes_in_graph > 0) tag_unknown_up_to(graph.names.size());
  summary.pairs = ordered_pairs / 2;
  return summary;
}

}  // namespace ccf
