#include "server/jobs/sweep_wire.h"

#include <optional>

#include "server/jobs/rules_wire.h"

namespace ccf {
namespace {

double ShareOfPairs(uint64_t part, uint64_t whole) {
  return whole == 0 ? 1 : static_cast<double>(part) / whole;
}

void FillRow(const SweepRow& row, const std::optional<TruthSummary>& truth,
             v1::ThresholdSummary* wire) {
  wire->set_threshold(row.threshold);
  wire->set_component_count(row.components);
  wire->set_largest_component_size(row.largest_component);
  wire->set_singleton_count(row.singletons);
  if (!truth) return;
  wire->set_precision(ShareOfPairs(row.right_pairs, row.pairs));
  wire->set_recall(ShareOfPairs(row.right_pairs, truth->pairs));
  wire->set_f1(ShareOfPairs(2 * row.right_pairs, row.pairs + truth->pairs));
}

void MarkBest(v1::SweepSummary* summary) {
  v1::ThresholdSummary* best = summary->mutable_thresholds(0);
  for (v1::ThresholdSummary& row : *summary->mutable_thresholds()) {
    // A later row is the stricter, unless the thresholds are distances.
    if (summary->distances() ? row.f1() > best->f1() : row.f1() >= best->f1()) best = &row;
  }
  best->set_best(true);
}

}  // namespace

void ToWire(const SweepSummary& summary, v1::SweepSummary* wire) {
  wire->set_node_count(summary.nodes);
  for (const SweepRow& row : summary.rows) FillRow(row, summary.truth, wire->add_thresholds());
  if (summary.rules) *wire->mutable_rule_summary() = ToWire(*summary.rules);
  if (!summary.truth) return;
  wire->mutable_truth()->set_node_count(summary.truth->nodes);
  wire->mutable_truth()->set_missing_node_count(summary.truth->nodes -
                                                summary.truth->nodes_in_graph);
  wire->mutable_truth()->set_pair_count(summary.truth->pairs);
  MarkBest(wire);
}

}  // namespace ccf
