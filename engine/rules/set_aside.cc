#include "engine/rules/set_aside.h"

#include <algorithm>
#include <utility>

#include "base/status.h"
#include "engine/ids/node_bits.h"
#include "engine/ids/pair_tape.h"
#include "engine/kruskal/clusters.h"
#include "engine/rules/rule_tags.h"
#include "engine/sort/edge_sorter.h"
#include "engine/sort/record_sorter.h"

namespace ccf {
namespace {

absl::Status RefuseInPart(const GraphPart& part, const EdgeOrder& order, uint64_t max_size,
                          Workspace* workspace, TapeWriter* refused) {
  CCF_ASSIGN_OR_RETURN(const SortedRun<WideKey> edges, order.Sort(part.edges, workspace));
  Clusters clusters(part, max_size, workspace);
  return clusters.forest().ForEachEdge(edges, order, [&](const WeightedEdge& edge) {
    const Pair roots = clusters.RootsOf(edge);
    if (roots.first == roots.second) return;
    const std::optional<uint64_t> obstacle = clusters.Obstacle(roots);
    if (!obstacle) return clusters.Unite(roots);
    refused->Put(
        RefusedEdge{{part.NumberInGraph(edge.source), part.NumberInGraph(edge.target), edge.weight},
                    *obstacle});
  });
}

// Sorts by pair, and keeps the copy that was refused first, which is the strongest.
absl::StatusOr<Tape> FirstOfEachPair(const Tape& copies, Workspace* workspace) {
  RecordSorter sorter(workspace, workspace->working_memory());
  CCF_RETURN_IF_ERROR(ForEachRecord<RefusedEdge>(
      copies, workspace, [&](const RefusedEdge& copy) { sorter.AddFixed(copy.ends(), copy); }));
  CCF_ASSIGN_OR_RETURN(Tape sorted, sorter.Finish());
  TapeWriter firsts(workspace);
  for (RecordReader reader(workspace, std::move(sorted)); !reader.done();) {
    firsts.Put(reader.fixed<RefusedEdge>());
    for (const uint64_t pair = reader.key(); reader.At(pair);) reader.Next();
  }
  Tape tape = firsts.Finish();
  CCF_RETURN_IF_ERROR(workspace->status());
  return tape;
}

absl::Status CopyNodes(const PairSource& graph, Workspace* workspace, PairTape* out) {
  CCF_ASSIGN_OR_RETURN(NodeBits is_node, NodeBits::Find(graph, NodeBits::Rows::kAll, workspace));
  std::vector<uint32_t> nodes;
  for (uint32_t number = 0; number < graph.number_limit(); ++number) {
    if (is_node.Next()) nodes.push_back(number);
    if (nodes.size() < kPairBlockRows && number + 1 < graph.number_limit()) continue;
    out->Add(0, {.kind = BlockKind::kAddNodes, .sources = nodes, .targets = nodes});
    nodes.clear();
  }
  return workspace->status();
}

}  // namespace

absl::StatusOr<Tape> FindRefusedEdges(const PairSource& edges, const NumberedGraph& graph,
                                      const GraphShape& shape, const Rules& rules,
                                      Workspace* workspace, RuleSummary* summary) {
  TapeWriter writer(workspace);
  CCF_RETURN_IF_ERROR(WriteRuleTags(rules, graph, workspace, &writer, summary));
  const Tape tags = writer.Finish();
  CCF_RETURN_IF_ERROR(ForEachPart(
      edges, shape.weighted, tags, Forest::kBytesPerNode, workspace, [&](const GraphPart& part) {
        return RefuseInPart(part, EdgeOrder(shape), rules.max_size, workspace, &writer);
      }));
  CCF_ASSIGN_OR_RETURN(Tape refused, FirstOfEachPair(writer.Finish(), workspace));
  summary->set_aside_edges = refused.bytes() / sizeof(RefusedEdge);
  return refused;
}

absl::Status CopyKeptEdges(const PairSource& edges, bool weighted, const Tape& refused,
                           Workspace* workspace, PairTape* out) {
  TapeReader reader(workspace, &refused);
  const auto read = [&] { return reader.More() ? reader.Get<RefusedEdge>().ends() : UINT64_MAX; };
  uint64_t next_refused = read();
  PairBlock kept;
  return SortEdges(edges, weighted, workspace, [&](const PairBlock& block) {
    kept.Clear();
    for (size_t i = 0; i < block.size(); ++i) {
      const uint64_t pair = MakeKey(block.sources[i], block.targets[i]);
      while (next_refused < pair) next_refused = read();
      if (pair == next_refused) continue;
      kept.sources.push_back(block.sources[i]);
      kept.targets.push_back(block.targets[i]);
      if (weighted) kept.weights.push_back(block.weights[i]);
    }
    out->Add(0, {.sources = kept.sources, .targets = kept.targets, .weights = kept.weights});
    return absl::OkStatus();
  });
}

absl::StatusOr<std::unique_ptr<PairSource>> ApplyRules(std::unique_ptr<PairSource> edges,
                                                       const NumberedGraph& graph,
                                                       const GraphShape& shape, const Rules& rules,
                                                       Workspace* workspace, RuleSummary* summary) {
  CCF_ASSIGN_OR_RETURN(const Tape refused,
                       FindRefusedEdges(*edges, graph, shape, rules, workspace, summary));
  if (refused.bytes() == 0) return edges;
  auto kept = std::make_unique<PairTape>(workspace, edges->number_limit());
  CCF_RETURN_IF_ERROR(CopyKeptEdges(*edges, shape.weighted, refused, workspace, kept.get()));
  if (!graph.gapless) CCF_RETURN_IF_ERROR(CopyNodes(*edges, workspace, kept.get()));
  CCF_RETURN_IF_ERROR(kept->Finish());
  return kept;
}

uint64_t UsefulKruskalMemory(const EdgeSource& graph, const Rules& rules) {
  // Room to sort, and for each id its node's counts and its edge on two tapes.
  constexpr uint64_t kBytesPerId = 128;
  const uint64_t apart_ids = rules.apart == nullptr ? 0 : rules.apart->shape().id_count;
  return 16 * kMiB + kBytesPerId * (graph.shape().id_count + apart_ids);
}

}  // namespace ccf
