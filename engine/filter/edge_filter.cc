#include "engine/filter/edge_filter.h"

#include <cmath>
#include <span>
#include <utility>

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
  if (filter.max_degree == 0) return graph;
  CCF_ASSIGN_OR_RETURN(Hubs hubs, FindHubs(*graph, filter.max_degree, workspace));
  Report(hubs, names, workspace, summary);
  return IsolateHubs(std::move(graph), std::move(hubs.nodes), workspace);
}

}  // namespace ccf
