#include "engine/kruskal/edge_order.h"

#include <algorithm>
#include <array>
#include <optional>
#include <utility>

#include "base/status.h"
#include "engine/sort/edge_sorter.h"
#include "engine/sort/sorter.h"

namespace ccf {

absl::StatusOr<SortedRun<WideKey>> EdgeOrder::Sort(const PairSource& graph, Workspace* workspace,
                                                   const Tape* together) const {
  Sorter<WideKey> sorter(workspace, workspace->working_memory());
  CCF_RETURN_IF_ERROR(graph.Scan([&](int thread, const PairBatch& batch) {
    for (size_t i = 0; i < batch.size(); ++i) {
      if (batch.sources[i] == batch.targets[i]) continue;
      const uint64_t ends = MakeKey(batch.sources[i], batch.targets[i]);
      sorter.Add(thread, MakeWideKey(Rank(weighted_ ? batch.weights[i] : 0),
                                     std::min(ends, std::rotl(ends, 32))));
    }
    return absl::OkStatus();
  }));
  if (together != nullptr) {
    CCF_RETURN_IF_ERROR(ForEachRecord<WeightedEdge>(*together, workspace, [&](const auto& edge) {
      sorter.Add(0, MakeWideKey(0, MakeKey(edge.source, edge.target)));
    }));
  }
  return sorter.Finish();
}

EdgeTape::EdgeTape(Tape edges, uint32_t number_limit, bool weighted, Workspace* workspace)
    : number_limit_(number_limit), weighted_(weighted), workspace_(workspace) {
  tapes_.push_back(std::move(edges));
}

absl::Status EdgeTape::Scan(Visitor visit) const {
  constexpr size_t kRows = Workspace::kMaxPageBytes / sizeof(WeightedEdge);
  static_assert(kRows <= kMaxBatchRows);
  return ReadPages(workspace_, tapes_, [&](int thread, std::string_view page) {
    const std::span<const WeightedEdge> edges = RecordsOf<WeightedEdge>(page);
    std::array<uint32_t, kRows> sources;
    std::array<uint32_t, kRows> targets;
    std::array<double, kRows> weights;
    std::ranges::transform(edges, sources.begin(), &WeightedEdge::source);
    std::ranges::transform(edges, targets.begin(), &WeightedEdge::target);
    std::ranges::transform(edges, weights.begin(), &WeightedEdge::weight);
    return visit(thread, {.sources = {sources.data(), edges.size()},
                          .targets = {targets.data(), edges.size()},
                          .weights = {weights.data(), weighted_ ? edges.size() : 0}});
  });
}

absl::StatusOr<Tape> EdgeOrder::StrongestCopies(const PairSource& graph,
                                                Workspace* workspace) const {
  TapeWriter edges(workspace);
  std::optional<WeightedEdge> last;
  CCF_RETURN_IF_ERROR(SortEdges(graph, weighted_, workspace, [&](const PairBlock& block) {
    for (size_t i = 0; i < block.size(); ++i) {
      const WeightedEdge edge{block.sources[i], block.targets[i], weighted_ ? block.weights[i] : 0};
      if (edge.source == edge.target) continue;
      const bool repeats = last && last->source == edge.source && last->target == edge.target;
      if (last && !repeats) edges.Put(*last);
      if (!repeats || Rank(edge.weight) < Rank(last->weight)) last = edge;
    }
    return absl::OkStatus();
  }));
  if (last) edges.Put(*last);
  return edges.Finish();
}

}  // namespace ccf
