#include "engine/filter/edge_filter.h"

#include <cmath>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "base/for_each_cpu.h"
#include "base/status.h"
#include "engine/filter/hubs.h"
#include "engine/filter/row_filter.h"

namespace ccf {
namespace {

CCF_FOR_EACH_CPU bool MarkWeakRows(std::span<const double> weights, double sign, double threshold,
                                   DropMask* __restrict drops) {
  DropMask any = 0;
  for (size_t i = 0; i < weights.size(); ++i) {
    drops[i] = sign * weights[i] >= threshold ? 0 : kDropEdge;
    any |= drops[i];
  }
  return any != 0;
}

class WeakerThan : public RowPredicate {
 public:
  // Negated, a distance is a weight like any other.
  WeakerThan(double threshold, bool distances)
      : sign_(distances ? -1 : 1), threshold_(sign_ * threshold) {}

  bool Decide(int /*thread*/, const PairBatch& batch, std::span<DropMask> drops) override {
    return MarkWeakRows(batch.weights, sign_, threshold_, drops.data());
  }

 private:
  const double sign_;
  const double threshold_;
};

class TouchesNode : public RowPredicate {
 public:
  explicit TouchesNode(absl::flat_hash_set<uint32_t> nodes) : nodes_(std::move(nodes)) {}

  bool Decide(int /*thread*/, const PairBatch& batch, std::span<DropMask> drops) override {
    if (!HoldsEdges(batch.kind)) return false;
    for (size_t i = 0; i < batch.size(); ++i)
      drops[i] =
          nodes_.contains(batch.sources[i]) || nodes_.contains(batch.targets[i]) ? kDropEdge : 0;
    return true;
  }

 private:
  const absl::flat_hash_set<uint32_t> nodes_;
};

absl::StatusOr<std::unique_ptr<RowPredicate>> DropEdgesOf(const std::vector<NodeId>& ids,
                                                          const NodeNames& names,
                                                          Workspace* workspace) {
  absl::flat_hash_set<uint32_t> nodes;
  NameReader reader(workspace, &names);
  for (const NodeId& id : ids) {
    CCF_ASSIGN_OR_RETURN(const std::optional<uint32_t> node, reader.Find(id));
    if (node) nodes.insert(*node);
  }
  return std::make_unique<TouchesNode>(std::move(nodes));
}

void Report(const Hubs& hubs, const NodeNames& names, Workspace* workspace, JobSummary* summary) {
  NameReader reader(workspace, &names);
  IdColumn ids(names.type());
  for (const NumberedHub& hub : hubs.largest) reader.AddName(hub.node, &ids);
  summary->hub_count = hubs.count;
  for (size_t i = 0; i < ids.size(); ++i) {
    summary->hubs.push_back({.node = ids.Id(i), .degree = hubs.largest[i].degree});
  }
}

}  // namespace

absl::Status CheckFilter(const EdgeFilter& filter, const GraphShape& shape) {
  if (!filter.threshold) return absl::OkStatus();
  if (std::isnan(*filter.threshold)) {
    return absl::InvalidArgumentError("the threshold is NaN. Give a number, or no threshold.");
  }
  if (!shape.weighted) {
    return absl::InvalidArgumentError(
        "a threshold needs weights, and this graph has none. Load it with --weight COLUMN.");
  }
  return absl::OkStatus();
}

absl::Status CheckLinkage(const EdgeFilter& filter, bool keeps_groups) {
  if (filter.stars && !filter.rules.empty()) {
    return absl::FailedPreconditionError(
        "stars take no rules, and no apart or together pairs\nLeave those out, or --linkage star.");
  }
  Rules limits = filter.rules;
  limits.verdicts.together = nullptr;
  if ((keeps_groups || filter.numbered_groups) &&
      (filter.max_degree > 0 || !filter.isolate.empty() || !limits.empty())) {
    return absl::FailedPreconditionError(
        "--max-degree, --isolate, rules and apart pairs work on edges, and groups that are kept or "
        "cut into stars have none\nLeave them out. --max-group sets large groups aside.");
  }
  return absl::OkStatus();
}

std::unique_ptr<RowPredicate> DropWeakEdges(double threshold, bool distances) {
  return std::make_unique<WeakerThan>(threshold, distances);
}

absl::StatusOr<std::unique_ptr<PairSource>> FilterEdges(std::unique_ptr<PairSource> graph,
                                                        const EdgeFilter& filter, bool distances,
                                                        Orphans orphans, const NodeNames& names,
                                                        Workspace* workspace, JobSummary* summary) {
  if (filter.threshold) {
    graph = FilterRows(std::move(graph), DropWeakEdges(*filter.threshold, distances), orphans,
                       workspace);
  }
  if (!filter.isolate.empty()) {
    CCF_ASSIGN_OR_RETURN(auto predicate, DropEdgesOf(filter.isolate, names, workspace));
    graph = FilterRows(std::move(graph), std::move(predicate), orphans, workspace);
  }
  if (filter.max_degree == 0) return graph;
  CCF_ASSIGN_OR_RETURN(Hubs hubs, FindHubs(*graph, filter.max_degree, workspace));
  Report(hubs, names, workspace, summary);
  return IsolateHubs(std::move(graph), std::move(hubs.nodes), workspace);
}

}  // namespace ccf
