#include "server/jobs/sweep_wire.h"

#include <optional>

#include "server/jobs/rules_wire.h"

namespace ccf {
namespace {

double ShareOfPairs(double part, double whole) { return whole == 0 ? 1 : part / whole; }

void FillRow(const SweepRow& row, const std::optional<TruthSummary>& truth, bool whole_entities,
             v1::ThresholdSummary* wire) {
  wire->set_threshold(row.threshold);
  wire->set_component_count(row.components);
  wire->set_largest_component_size(row.largest_component);
  wire->set_singleton_count(row.singletons);
  if (!truth) return;
  wire->set_unlabeled_pair_count(row.unlabeled_pairs);
  const double pairs = row.pairs + (whole_entities ? 0.5 * row.unlabeled_pairs : 0);
  wire->set_precision(ShareOfPairs(row.right_pairs, pairs));
  wire->set_recall(ShareOfPairs(row.right_pairs, truth->pairs));
  wire->set_f1(ShareOfPairs(2 * row.right_pairs, pairs + truth->pairs));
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

void ToWire(const SweepSummary& summary, bool whole_entities, v1::SweepSummary* wire) {
  wire->set_node_count(summary.nodes);
  for (const SweepRow& row : summary.rows)
    FillRow(row, summary.truth, whole_entities, wire->add_thresholds());
  if (summary.rules) *wire->mutable_rule_summary() = ToWire(*summary.rules);
  if (!summary.truth) return;
  wire->mutable_truth()->set_node_count(summary.truth->nodes);
  wire->mutable_truth()->set_missing_node_count(summary.truth->nodes -
                                                summary.truth->nodes_in_graph);
  wire->mutable_truth()->set_pair_count(summary.truth->pairs);
  wire->mutable_truth()->set_whole_entities(whole_entities);
  MarkBest(wire);
}

}  // namespace ccf
