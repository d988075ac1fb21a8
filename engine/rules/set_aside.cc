#include "engine/rules/set_aside.h"

#include <algorithm>
#include <utility>

#include "base/status.h"
#include "engine/ids/node_bits.h"
#include "engine/ids/pair_tape.h"
#include "engine/kruskal/kruskal.h"
#include "engine/rules/rule_tags.h"
#include "engine/rules/together.h"
#include "engine/runtime/table_join.h"
#include "engine/sort/edge_sorter.h"
#include "engine/sort/record_sorter.h"
#include "engine/sort/sorter.h"

namespace ccf {
namespace {

// Each copy of an edge that is refused, in their order.
struct Refusals {
  Tape pairs;      // uint64_t, as RefusedEdge::ends().
  Tape weights;    // double.
  Tape obstacles;  // uint32_t, as a KruskalObserver gets them.
  TagKeys keys;
  Tape together = {};  // As FindTogetherEdges() returns them.
};

class RefusalRecorder : public KruskalObserver {
 public:
  RefusalRecorder(bool with_reasons, Workspace* workspace)
      : with_reasons_(with_reasons),
        pairs_(workspace),
        weights_(workspace),
        obstacles_(workspace) {}

  void Refused(const WeightedEdge& edge, uint32_t obstacle) override {
    pairs_.Put(MakeKey(edge.source, edge.target));
    if (!with_reasons_) return;
    weights_.Put(edge.weight);
    obstacles_.Put(obstacle);
  }

  Refusals Finish(TagKeys keys) {
    return {pairs_.Finish(), weights_.Finish(), obstacles_.Finish(), std::move(keys)};
  }

 private:
  const bool with_reasons_;
  TapeWriter pairs_;
  TapeWriter weights_;
  TapeWriter obstacles_;
};

// Without `with_reasons`, it finds only the pairs.
absl::StatusOr<Refusals> FindRefusals(const PairSource& edges, const NumberedGraph& graph,
                                      const GraphShape& shape, const Rules& rules,
                                      bool with_reasons, Workspace* workspace,
                                      RuleSummary* summary) {
  const EdgeOrder order(shape);
  CCF_ASSIGN_OR_RETURN(Tape together, FindTogetherEdges(rules, graph, order, workspace, summary));
  RefusalRecorder recorder(with_reasons, workspace);
  TagKeys keys;
  if (rules.has_limits()) {
    TapeWriter tags(workspace);
    CCF_RETURN_IF_ERROR(WriteRuleTags(rules, graph, workspace, &tags, summary));
    CCF_RETURN_IF_ERROR(RunKruskal({edges, order, tags.Finish(), rules.max_size, &together},
                                   workspace, &recorder, &keys));
  }
  Refusals refusals = recorder.Finish(std::move(keys));
  refusals.together = std::move(together);
  return refusals;
}

absl::StatusOr<SortedRun<uint64_t>> SortRefusedPairs(const Tape& pairs, Workspace* workspace) {
  Sorter<uint64_t> sorter(workspace, workspace->working_memory());
  for (TapeReader reader(workspace, &pairs); reader.More();)
    sorter.AddAll(0, reader.GetSome<uint64_t>());
  return sorter.Finish();
}

// Sorts by pair, and keeps the copy that was refused first, which is the strongest.
absl::StatusOr<Tape> FirstOfEachPair(Refusals copies, Workspace* workspace) {
  CCF_ASSIGN_OR_RETURN(Tape keys, TableJoin<uint64_t>::LookUp(
                                      copies.obstacles, std::move(copies.keys.table), workspace));
  TapeReader obstacles(workspace, std::move(keys));
  TapeReader weights(workspace, std::move(copies.weights));
  RecordSorter sorter(workspace, workspace->working_memory());
  CCF_RETURN_IF_ERROR(ForEachRecord<uint64_t>(copies.pairs, workspace, [&](uint64_t pair) {
    sorter.AddFixed(pair, RefusedEdge{{High(pair), Low(pair), weights.Get<double>()},
                                      obstacles.Get<uint64_t>()});
  }));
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
  CCF_ASSIGN_OR_RETURN(Refusals copies, FindRefusals(edges, graph, shape, rules,
                                                     /*with_reasons=*/true, workspace, summary));
  CCF_ASSIGN_OR_RETURN(Tape refused, FirstOfEachPair(std::move(copies), workspace));
  summary->set_aside_edges = refused.bytes() / sizeof(RefusedEdge);
  return refused;
}

absl::Status CopyKeptEdges(const PairSource& edges, bool weighted,
                           const SortedRun<uint64_t>& refused, Workspace* workspace,
                           PairTape* out) {
  RunReader<uint64_t> reader(workspace, &refused);
  const auto read = [&] { return reader.More() ? reader.Get() : UINT64_MAX; };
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
  CCF_ASSIGN_OR_RETURN(Refusals copies, FindRefusals(*edges, graph, shape, rules,
                                                     /*with_reasons=*/false, workspace, summary));
  Tape together = std::move(copies.together);
  CCF_ASSIGN_OR_RETURN(const SortedRun<uint64_t> refused,
                       SortRefusedPairs(std::exchange(copies, {}).pairs, workspace));
  summary->set_aside_edges = refused.size();
  if (!refused.empty()) {
    auto kept = std::make_unique<PairTape>(workspace, edges->number_limit());
    CCF_RETURN_IF_ERROR(CopyKeptEdges(*edges, shape.weighted, refused, workspace, kept.get()));
    if (!graph.gapless) CCF_RETURN_IF_ERROR(CopyNodes(*edges, workspace, kept.get()));
    CCF_RETURN_IF_ERROR(kept->Finish());
    edges = std::move(kept);
  }
  return WithTogetherEdges(std::move(edges), std::move(together), shape.weighted, workspace);
}

uint64_t UsefulKruskalMemory(const EdgeSource& graph, const Rules& rules) {
  uint64_t pairs = 0;
  for (const Verdict verdict : kVerdicts) {
    if (rules.verdicts[verdict] != nullptr) pairs += rules.verdicts[verdict]->shape().id_count / 2;
  }
  return UsefulKruskalMemory(graph.shape(), pairs);
}

uint64_t UsefulKruskalMemory(const GraphShape& graph, uint64_t verdicts) {
  // Room to sort, and for each id its node's counts and its edge on two tapes.
  constexpr uint64_t kBytesPerId = 128;
  return 16 * kMiB + kBytesPerId * (graph.id_count + 2 * verdicts);
}

}  // namespace ccf
