#include "engine/analysis/sweep.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "engine/analysis/thresholds.h"
#include "engine/filter/edge_filter.h"
#include "engine/ids/node_bits.h"
#include "engine/kruskal/kruskal.h"
#include "engine/prepared_graph.h"
#include "engine/rules/rule_tags.h"
#include "engine/rules/together.h"

namespace ccf {
namespace {

// What the edges down to some threshold have done.
struct Merges {
  uint64_t unions = 0;
  uint64_t joined_singletons = 0;
  uint64_t largest = 0;
  uint64_t pairs = 0;
  uint64_t right_pairs = 0;
  uint64_t all_pairs = 0;
  uint64_t unknown_pairs = 0;  // Of which the truth has neither node.
};

// A step is a threshold, counted from the strictest.
class Sweeper : public KruskalObserver {
 public:
  // `changes` is null if no labels are wanted.
  Sweeper(const EdgeOrder& order, const std::vector<double>& steps, const TagKeys& keys,
          bool has_unknown_tags, LabelChanges* changes)
      : order_(order),
        steps_(steps),
        keys_(keys),
        has_unknown_tags_(has_unknown_tags),
        changes_(changes) {}

  void Joined(const WeightedEdge& edge, uint64_t first, uint64_t second) override {
    // Every edge passes the last threshold.
    while (order_.Rank(edge.weight) > order_.Rank(steps_[totals_.size()])) EndStep();
    ++merges_.unions;
    merges_.all_pairs += first * second;
    merges_.joined_singletons += (first == 1 ? 1 : 0) + (second == 1 ? 1 : 0);
    merges_.largest = std::max(merges_.largest, first + second);
    if (changes_ != nullptr) changes_->Join(edge.source, edge.target);
  }

  // Only the truth's keys have no limit, and the last of them are kUnknownNodeKey and
  // kKnownNodeKey.
  void Paired(uint32_t key, uint64_t pairs) override {
    if (key == keys_.last) {
      merges_.pairs += pairs;
    } else {
      (has_unknown_tags_ && key == keys_.last - 1 ? merges_.unknown_pairs : merges_.right_pairs) +=
          pairs;
    }
  }

  std::vector<SweepRow> Finish(uint64_t nodes) {
    while (totals_.size() < steps_.size()) EndStep();
    std::vector<SweepRow> rows;
    rows.reserve(steps_.size());
    for (size_t step = 0; step < steps_.size(); ++step) {
      const Merges& merges = totals_[step];
      rows.push_back(
          {.threshold = steps_[step],
           .components = nodes - merges.unions,
           .largest_component = std::max(merges.largest, std::min<uint64_t>(nodes, 1)),
           .singletons = nodes - merges.joined_singletons,
           .pairs = merges.pairs,
           .right_pairs = merges.right_pairs,
           .unlabeled_pairs =
               has_unknown_tags_ ? merges.all_pairs - merges.pairs - merges.unknown_pairs : 0});
    }
    std::ranges::sort(rows, {}, &SweepRow::threshold);
    return rows;
  }

 private:
  void EndStep() {
    totals_.push_back(merges_);
    if (changes_ != nullptr) changes_->EndStep();
  }

  const EdgeOrder order_;
  const std::vector<double>& steps_;
  const TagKeys& keys_;
  const bool has_unknown_tags_;
  LabelChanges* const changes_;
  Merges merges_;
  std::vector<Merges> totals_;  // After each step that has ended.
};

// The thresholds, each once and the strictest first.
absl::StatusOr<std::vector<double>> SweepSteps(std::vector<double> steps, const PairSource& graph,
                                               const GraphShape& shape, Workspace* workspace) {
  if (steps.empty()) {
    CCF_ASSIGN_OR_RETURN(steps, ChooseThresholds(graph, shape.distances, workspace));
  }
  if (steps.empty()) {
    return absl::FailedPreconditionError(
        "the graph has no edge from whose weight to choose thresholds. Name some with "
        "--thresholds.");
  }
  std::ranges::sort(steps);
  steps.erase(std::unique(steps.begin(), steps.end()), steps.end());
  if (!shape.distances) std::ranges::reverse(steps);
  return steps;
}

absl::StatusOr<uint64_t> CountNodes(const NumberedGraph& graph, Workspace* workspace) {
  if (graph.gapless) return graph.names.size();
  CCF_ASSIGN_OR_RETURN(const NodeBits bits,
                       NodeBits::Find(*graph.pairs, NodeBits::Rows::kAll, workspace));
  return bits.count();
}

}  // namespace

absl::Status CheckSweep(const SweepOptions& options, const GraphShape& shape) {
  if (!shape.weighted) {
    return absl::InvalidArgumentError(
        "a sweep needs weights, and this graph has none. Load it with --weight COLUMN.");
  }
  if (options.thresholds.size() > kMaxThresholds) {
    return absl::InvalidArgumentError(absl::StrCat("the sweep has ", options.thresholds.size(),
                                                   " thresholds, and the limit is ",
                                                   kMaxThresholds));
  }
  if (std::ranges::any_of(options.thresholds, [](double x) { return std::isnan(x); }))
    return absl::InvalidArgumentError("a threshold is NaN, and must be a number");
  if (options.truth != nullptr && options.truth->shape().id_type != shape.id_type) {
    return absl::FailedPreconditionError(
        "one of the graph and its truth has int ids and the other text ids. Load both with the "
        "same --ids.");
  }
  return CheckRules(options.rules, shape);
}

absl::Status SweepThresholds(const EdgeSource& graph, const SweepOptions& options,
                             const Resources& resources,
                             const std::function<absl::Status(const SweepSummary&)>& on_summary,
                             const SweepLabelSink& on_labels) {
  const GraphShape shape = graph.shape();
  CCF_RETURN_IF_ERROR(CheckSweep(options, shape));
  Query query(graph, resources);
  Workspace* const workspace = &query.workspace;
  CCF_ASSIGN_OR_RETURN(PreparedGraph prepared, query.Prepare({}));
  const NumberedGraph& live = prepared.live;
  CCF_ASSIGN_OR_RETURN(const std::vector<double> steps,
                       SweepSteps(options.thresholds, *prepared.pairs, shape, workspace));
  CCF_ASSIGN_OR_RETURN(
      const auto edges,
      FilterEdges(std::move(prepared.pairs),
                  {.threshold = steps.back(), .isolate = options.isolate}, shape.distances,
                  Orphans::kForget, live.names, workspace, &query.summary));

  SweepSummary summary;
  CCF_ASSIGN_OR_RETURN(summary.nodes, CountNodes(live, workspace));
  const EdgeOrder order(shape);
  TapeWriter tags(workspace);
  Tape together;
  if (!options.rules.empty()) {
    CCF_RETURN_IF_ERROR(
        WriteRuleTags(options.rules, live, workspace, &tags, &summary.rules.emplace()));
    CCF_ASSIGN_OR_RETURN(together,
                         FindTogetherEdges(options.rules, live, order, workspace, &*summary.rules));
  }
  if (options.truth != nullptr) {
    CCF_ASSIGN_OR_RETURN(summary.truth, WriteTruthTags(*options.truth, live, workspace, &tags));
  }

  LabelChanges changes(workspace);
  TagKeys keys;
  Sweeper sweeper(order, steps, keys, summary.truth && summary.truth->has_unknown_tags,
                  on_labels ? &changes : nullptr);
  CCF_RETURN_IF_ERROR(RunKruskal({*edges, order, tags.Finish(), options.rules.max_size, &together},
                                 workspace, &sweeper, &keys));
  summary.rows = sweeper.Finish(summary.nodes);
  CCF_RETURN_IF_ERROR(on_summary(summary));
  if (!on_labels) return absl::OkStatus();
  return changes.WriteColumns(live, /*last_step_first=*/!shape.distances, on_labels);
}

}  // namespace ccf
