#include "engine/queries/explain.h"

#include <algorithm>
#include <bit>
#include <limits>
#include <memory>
#include <utility>

#include "absl/status/status.h"
#include "base/status.h"
#include "engine/filter/key_filter.h"
#include "engine/ids/id_coding.h"
#include "engine/ids/name_join.h"
#include "engine/ids/node_names.h"
#include "engine/ids/pair_source.h"
#include "engine/prepared_graph.h"
#include "engine/queries/long_path.h"
#include "engine/runtime/tape.h"
#include "engine/sort/record_sorter.h"
#include "engine/sort/sorter.h"

namespace ccf {
namespace {

// Turns a path of node numbers into links with ids and weights.
//
// Weights are found in the order of the edges, and then sorted back by their position on the path.

constexpr double kInfinity = std::numeric_limits<double>::infinity();

// Returns the keys that `key_of` makes of each position, the node before it and the node at it.
template <typename Key>
absl::StatusOr<SortedRun<Key>> SortSteps(const Tape& path, Workspace* workspace,
                                         Key (*key_of)(uint32_t, uint32_t, uint32_t)) {
  TapeReader reader(workspace, &path);
  Sorter<Key> sorter(workspace, workspace->memory_share(2));
  auto previous = reader.Get<uint32_t>();
  for (uint32_t position = 0; reader.More(); ++position) {
    const auto node = reader.Get<uint32_t>();
    sorter.Add(0, key_of(position, std::exchange(previous, node), node));
  }
  return sorter.Finish();
}

// Returns the edge key and the weight of each copy of the edges in `links`, and of a few others.
absl::StatusOr<SortedRun<WideKey>> FindCopies(const SortedRun<WideKey>& links,
                                              const PairSource& graph, Workspace* workspace) {
  KeyFilter filter(workspace, links.size(), workspace->memory_share(2));
  for (RunReader<WideKey> link(workspace, &links); link.More();) filter.Add(High(link.Get()));
  Sorter<WideKey> copies(workspace, workspace->free_memory());
  CCF_RETURN_IF_ERROR(graph.Scan([&](int thread, const PairBatch& batch) {
    for (size_t i = 0; i < batch.weights.size(); ++i) {
      const uint64_t edge = EdgeKey(batch.sources[i], batch.targets[i]);
      if (!filter.MayContain(edge)) continue;
      copies.Add(thread, MakeWideKey(edge, std::bit_cast<uint64_t>(batch.weights[i])));
    }
    return absl::OkStatus();
  }));
  return copies.Finish();
}

struct Weights {
  Tape records;  // A double for each link.
  uint64_t weakest = 0;
};

absl::StatusOr<Weights> FindWeights(const Tape& path, const PairSource& graph, bool distances,
                                    Workspace* workspace) {
  const auto by_edge = [](uint32_t position, uint32_t source, uint32_t target) {
    return MakeWideKey(EdgeKey(source, target), position);
  };
  CCF_ASSIGN_OR_RETURN(const SortedRun<WideKey> links,
                       SortSteps<WideKey>(path, workspace, by_edge));
  CCF_ASSIGN_OR_RETURN(const SortedRun<WideKey> copies, FindCopies(links, graph, workspace));
  RecordSorter weights(workspace, workspace->memory_share(2));
  const double sign = distances ? -1 : 1;
  std::pair<double, uint64_t> weakest = {kInfinity, 0};
  RunReader<WideKey> copy(workspace, &copies);
  for (RunReader<WideKey> link(workspace, &links); link.More(); link.Get()) {
    const uint64_t edge = High(link.Peek());
    double strength = -kInfinity;
    for (copy.Seek(MakeWideKey(edge, 0)); copy.More() && High(copy.Peek()) == edge;) {
      strength = std::max(strength, sign * std::bit_cast<double>(Low(copy.Get())));
    }
    weights.AddFixed(Low(link.Peek()), sign * strength);
    weakest = std::min(weakest, {strength, Low(link.Peek())});
  }
  CCF_ASSIGN_OR_RETURN(Tape records, weights.Finish());
  return Weights{std::move(records), weakest.second};
}

// Gives `sink` the links between the nodes (uint32_t) of `path`, which starts at `source` and may
// be larger than memory. If there are weights, this scans `graph` for them.
absl::Status WriteLinks(const NodeId& source, const Tape& path, const PairSource& graph,
                        const GraphShape& shape, const NodeNames& names, Workspace* workspace,
                        const LinkSink& sink) {
  Weights weights;
  if (shape.weighted) {
    CCF_ASSIGN_OR_RETURN(weights, FindWeights(path, graph, shape.distances, workspace));
  }
  CCF_ASSIGN_OR_RETURN(Tape ids, JoinNames(path, names, workspace));
  TapeReader targets(workspace, std::move(ids));
  targets.Get<std::string_view>();  // The source.
  RecordReader weight(workspace, &weights.records);
  Link link{.target = source};
  for (uint64_t position = 0; targets.More(); ++position, weight.Next()) {
    CCF_RETURN_IF_ERROR(workspace->status());
    link.source =
        std::exchange(link.target, IdFromBytes(names.type(), targets.Get<std::string_view>()));
    if (shape.weighted) {
      link.weight = weight.fixed<double>();
      link.weakest = position == weights.weakest;
    }
    CCF_RETURN_IF_ERROR(sink(link));
  }
  return workspace->status();
}

}  // namespace

absl::StatusOr<bool> ExplainConnection(const EdgeSource& graph, const EdgeFilter& filter,
                                       const NodeId& source, const NodeId& target,
                                       const Resources& resources, const LinkSink& sink) {
  if (source == target) return true;
  Query query(graph, resources);
  Workspace& workspace = query.workspace;
  CCF_ASSIGN_OR_RETURN(const PreparedGraph prepared, query.Prepare(filter));
  const NodeNames& names = prepared.live.names;
  CCF_ASSIGN_OR_RETURN(const auto from, NameReader(&workspace, &names).Find(source));
  CCF_ASSIGN_OR_RETURN(const auto to, NameReader(&workspace, &names).Find(target));
  if (!from || !to) return false;

  CCF_ASSIGN_OR_RETURN(const Tape path, FindPath(*prepared.pairs, *from, *to, &workspace));
  if (path.bytes() == 0) return false;
  CCF_RETURN_IF_ERROR(
      WriteLinks(source, path, *prepared.pairs, graph.shape(), names, &workspace, sink));
  return true;
}

}  // namespace ccf
