#include "engine/queries/due_rows.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>
#include <vector>

#include "base/status.h"
#include "engine/ids/name_join.h"
#include "engine/kruskal/edge_order.h"
#include "engine/prepared_graph.h"
#include "engine/rules/rule_tags.h"
#include "engine/sort/edge_sorter.h"
#include "engine/sort/sorter.h"

namespace ccf {
namespace {

constexpr double kNever = std::numeric_limits<double>::infinity();
// A frame is about one commit, which is small so that it holds nobody up.
constexpr size_t kDueFrameRows = 200;
constexpr size_t kDueFrameBytes = 32 * kKiB;

// The ids of one source have consecutive numbers, so their ages take little room.
class NodeAges {
 public:
  NodeAges(const NodeNames& names, const SourceAges& ages, Workspace* workspace) {
    NameReader reader(workspace, &names);
    for (uint32_t node = 0; node < names.size() && workspace->status().ok(); ++node) {
      const double age = AgeOf(ages, reader.Bytes(node));
      if (starts_.empty() || starts_.rbegin()->second != age) starts_[node] = age;
    }
  }

  double operator[](uint32_t node) const { return std::prev(starts_.upper_bound(node))->second; }

 private:
  std::map<uint32_t, double> starts_;
};

// Returns keys of a rank in `order`, which has the earliest first, one more than the smaller end,
// and the larger. A node has 0 and itself, so that it comes first and takes its last edges along.
absl::StatusOr<SortedRun<WideKey>> SortByDueTime(const PreparedGraph& graph, const NodeAges& ages,
                                                 const EdgeOrder& order, Workspace* workspace) {
  TapeWriter writer(workspace);
  CCF_RETURN_IF_ERROR(SortEdges(*graph.pairs, true, workspace, [&](const PairBlock& block) {
    for (size_t i = 0; i < block.size(); ++i) {
      const double age = std::min(ages[block.sources[i]], ages[block.targets[i]]);
      if (age != kNever)
        writer.Put(WeightedEdge{block.sources[i], block.targets[i], block.weights[i] + age});
    }
    return absl::OkStatus();
  }));
  const Tape copies = writer.Finish();

  Sorter<WideKey> by_time(workspace, workspace->working_memory() / 2);
  Sorter<WideKey> by_node(workspace, workspace->working_memory());
  std::optional<WeightedEdge> latest;
  const auto add_latest = [&] {
    const uint64_t rank = order.Rank(latest->weight);
    by_time.Add(0, MakeWideKey(rank, MakeKey(latest->source + 1, latest->target)));
    for (const uint32_t end : {latest->source, latest->target}) {
      if (ages[end] != kNever) by_node.Add(0, MakeWideKey(end, ~rank));
    }
  };
  CCF_RETURN_IF_ERROR(ForEachRecord<WeightedEdge>(copies, workspace, [&](WeightedEdge edge) {
    const bool repeats = latest && latest->source == edge.source && latest->target == edge.target;
    if (latest && !repeats) add_latest();
    if (!repeats || edge.weight > latest->weight) latest = edge;
  }));
  if (latest) add_latest();

  CCF_ASSIGN_OR_RETURN(const SortedRun<WideKey> nodes, by_node.Finish());
  uint64_t last = UINT64_MAX;
  for (RunReader<WideKey> reader(workspace, &nodes); reader.More();) {
    const WideKey key = reader.Get();
    if (std::exchange(last, High(key)) != High(key)) by_time.Add(0, MakeWideKey(~Low(key), last));
  }
  return by_time.Finish();
}

}  // namespace

double AgeOf(const SourceAges& ages, std::string_view id) {
  const std::optional<std::string_view> source = SourceOf(id);
  const auto found = source ? ages.find(*source) : ages.end();
  return found != ages.end() ? found->second : kNever;
}

absl::StatusOr<DueRows> DueRows::Find(const EdgeSource& graph, const SourceAges& ages,
                                      const Resources& resources) {
  Query query(graph, resources);
  Workspace* const workspace = &query.workspace;
  CCF_ASSIGN_OR_RETURN(const PreparedGraph prepared, query.Prepare({}));
  const NodeNames& names = prepared.live.names;
  const EdgeOrder order({.weighted = true, .distances = true});
  CCF_ASSIGN_OR_RETURN(const SortedRun<WideKey> sorted,
                       SortByDueTime(prepared, NodeAges(names, ages, workspace), order, workspace));
  DueRows due;
  if (sorted.empty()) return due;

  TapeWriter numbers(workspace);
  for (RunReader<WideKey> reader(workspace, &sorted); reader.More();) {
    const Pair ends = EdgeOrder::EndsOf(reader.Get());
    numbers.Put(ends.second);
    if (ends.first != 0) numbers.Put(ends.first - 1);
  }
  CCF_ASSIGN_OR_RETURN(Tape named, JoinNames(numbers.Finish(), names, workspace));
  TapeReader ids(workspace, std::move(named));
  EdgeBlock rows;
  rows.Clear(BlockKind::kAddEdges, IdType::kText);
  for (RunReader<WideKey> reader(workspace, &sorted); reader.More();) {
    const WeightedEdge row = order.EdgeOf(reader.Get());
    rows.sources.AddText(ids.Get<std::string_view>());
    rows.targets.AddText(row.source != 0 ? ids.Get<std::string_view>() : "");
    rows.weights.push_back(row.weight);
    if (reader.More() && rows.size() < kDueFrameRows && rows.bytes() < kDueFrameBytes) continue;
    std::string frame;
    rows.EncodeTo(&frame);
    due.file_->Append(frame, workspace);
    rows.Clear(BlockKind::kAddEdges, IdType::kText);
  }
  due.file_->Finish();
  CCF_RETURN_IF_ERROR(workspace->status());
  return due;
}

absl::Status DueRows::Read(EdgeBlock* rows) {
  CCF_ASSIGN_OR_RETURN(const std::string_view frame, file_->Read());
  rows->Clear(BlockKind::kAddEdges, IdType::kText);
  return frame.empty() ? absl::OkStatus() : rows->DecodeFrom(frame);
}

}  // namespace ccf
