// The default algorithm finds the components, and a hash of each one's label chooses its part.

#include "engine/kruskal/parts.h"

#include <algorithm>
#include <numeric>
#include <utility>
#include <vector>

#include "absl/synchronization/mutex.h"
#include "base/status.h"
#include "engine/kruskal/edge_order.h"
#include "engine/kruskal/mix.h"
#include "engine/kruskal/tallies.h"
#include "engine/runtime/table_join.h"
#include "engine/union_find/auto.h"

namespace ccf {
namespace {

// Where a node of the graph goes.
struct NodePlace {
  uint32_t part = kNoNode;  // So it stays for a number that is in no row.
  uint32_t node = 0;
};

struct Placement {
  Tape places;                  // A NodePlace for each number.
  std::vector<uint32_t> sizes;  // Of each part.
};

absl::StatusOr<Placement> PlaceNodes(const PairSource& graph, size_t parts, Workspace* workspace) {
  Monitor monitor({}, kMaxRounds, workspace->disk());
  RoundMetrics metrics;
  CCF_ASSIGN_OR_RETURN(const Labels labels, Contract(graph, workspace, &monitor, &metrics));
  std::vector<uint32_t> sizes(parts);
  TapeWriter places(workspace);
  uint32_t next = 0;
  CCF_RETURN_IF_ERROR(labels.Scan(workspace, [&](auto nodes, auto roots) {
    for (size_t i = 0; i < nodes.size(); ++i, ++next) {
      for (; next < nodes[i]; ++next) places.Put(NodePlace());
      const uint32_t part = Mix(roots[i]) % parts;
      places.Put(NodePlace{part, sizes[part]++});
    }
    return absl::OkStatus();
  }));
  for (; next < graph.number_limit(); ++next) places.Put(NodePlace());
  return Placement{places.Finish(), std::move(sizes)};
}

// For each part, its nodes' numbers in the graph, its edges and its tags.
struct PartTapes {
  std::vector<Tape> numbers;
  std::vector<Tape> edges;
  std::vector<Tape> tags;
};

// Lists the ends of the edges and then the nodes of the tags, and apart from them the weights.
absl::StatusOr<std::pair<Tape, Tape>> ListNodes(const PairSource& graph, const Tape& tags,
                                                Workspace* workspace) {
  absl::Mutex mutex;
  TapeWriter nodes(workspace);
  TapeWriter weights(workspace);
  CCF_RETURN_IF_ERROR(graph.Scan([&](int /*thread*/, const PairBatch& batch) {
    absl::MutexLock lock(&mutex);
    for (size_t i = 0; i < batch.size(); ++i) {
      if (batch.sources[i] == batch.targets[i]) continue;
      nodes.Put(batch.sources[i]);
      nodes.Put(batch.targets[i]);
      weights.Put(batch.weights.empty() ? 0.0 : batch.weights[i]);
    }
    return absl::OkStatus();
  }));
  CCF_RETURN_IF_ERROR(
      ForEachRecord<Tag>(tags, workspace, [&](const Tag& tag) { nodes.Put(tag.node); }));
  return std::pair(nodes.Finish(), weights.Finish());
}

absl::StatusOr<PartTapes> Distribute(const PairSource& graph, const Tape& tags, Placement placement,
                                     Workspace* workspace) {
  PartTapes parts;
  std::vector<TapeWriter> writers = MakeWriters(workspace, placement.sizes.size());
  uint32_t number = 0;
  CCF_RETURN_IF_ERROR(ForEachRecord<NodePlace>(placement.places, workspace, [&](NodePlace place) {
    if (place.part != kNoNode) writers[place.part].Put(number);
    ++number;
  }));
  parts.numbers = FinishAll(writers);

  CCF_ASSIGN_OR_RETURN(const auto lists, ListNodes(graph, tags, workspace));
  CCF_ASSIGN_OR_RETURN(Tape found, TableJoin<NodePlace>::LookUp(
                                       lists.first, std::move(placement.places), workspace));
  TapeReader places(workspace, std::move(found));
  CCF_RETURN_IF_ERROR(ForEachRecord<double>(lists.second, workspace, [&](double weight) {
    const auto source = places.Get<NodePlace>();
    const auto target = places.Get<NodePlace>();
    if (source.part != kNoNode)
      writers[source.part].Put(WeightedEdge{source.node, target.node, weight});
  }));
  parts.edges = FinishAll(writers);
  CCF_RETURN_IF_ERROR(ForEachRecord<Tag>(tags, workspace, [&](const Tag& tag) {
    const auto place = places.Get<NodePlace>();
    if (place.part != kNoNode) writers[place.part].Put(Tag{place.node, tag.limit, tag.key});
  }));
  parts.tags = FinishAll(writers);
  CCF_RETURN_IF_ERROR(workspace->status());
  return parts;
}

}  // namespace

absl::Status ForEachPart(const PairSource& graph, bool weighted, const Tape& tags,
                         uint64_t bytes_per_node, Workspace* workspace,
                         absl::FunctionRef<absl::Status(const GraphPart&)> visit) {
  const uint64_t nodes = graph.number_limit();
  const uint64_t needed = nodes * bytes_per_node + Tallies::BytesFor(nodes, tags);
  const uint64_t memory = workspace->working_memory();
  if (needed <= memory) return visit({graph, tags, nullptr});

  // Twice the parts that would do, since they are not equally full.
  const size_t count = std::min(2 * ((needed + nodes * sizeof(uint32_t)) / (memory + 1) + 1),
                                memory / workspace->page_bytes() + 1);
  CCF_ASSIGN_OR_RETURN(Placement placement, PlaceNodes(graph, count, workspace));
  const std::vector<uint32_t> sizes = placement.sizes;
  // With a giant component, its part would be hardly smaller than the graph.
  if (std::ranges::max(sizes) > nodes / 4 * 3) return visit({graph, tags, nullptr});

  CCF_ASSIGN_OR_RETURN(PartTapes parts, Distribute(graph, tags, std::move(placement), workspace));
  for (size_t i = 0; i < count; ++i) {
    PagedArray<uint32_t> numbers(workspace, sizes[i], workspace->memory_share(3));
    uint32_t node = 0;
    CCF_RETURN_IF_ERROR(ForEachRecord<uint32_t>(
        parts.numbers[i], workspace, [&](uint32_t number) { numbers.Set(node++, number); }));
    const EdgeTape edges(std::move(parts.edges[i]), sizes[i], weighted, workspace);
    if (edges.row_estimate() > 0) CCF_RETURN_IF_ERROR(visit({edges, parts.tags[i], &numbers}));
  }
  return workspace->status();
}

}  // namespace ccf
