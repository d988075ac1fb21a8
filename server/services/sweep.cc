// SweepThresholds.

#include "engine/analysis/sweep.h"

#include <algorithm>
#include <memory>

#include "base/status.h"
#include "base/text.h"
#include "engine/rules/set_aside.h"
#include "proto/wire/wire.h"
#include "server/jobs/resource_pool.h"
#include "server/jobs/rules_wire.h"
#include "server/jobs/settings.h"
#include "server/services/analysis_calls.h"
#include "server/services/resolve.h"
#include "storage/store.h"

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

void FillSummary(const SweepSummary& summary, v1::SweepSummary* wire) {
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

void FillLabels(const SweepLabels& labels, ColumnForm form, v1::SweepThresholdsResponse* response) {
  response->Clear();
  ToWire(labels.nodes, form, response->mutable_nodes());
  for (const IdColumn& column : labels.components) ToWire(column, form, response->add_components());
}

absl::StatusOr<std::unique_ptr<Revision>> PinVisible(const Backend& backend, const Call& call,
                                                     const std::string& graph) {
  CCF_RETURN_IF_ERROR(CheckGraph(call, graph));
  return backend.store->graphs().Pin(graph);
}

// Those that a job with the request's rules would have.
absl::StatusOr<v1::Rules> RulesOfSweep(const Backend& backend,
                                       const v1::SweepThresholdsRequest& request) {
  CCF_ASSIGN_OR_RETURN(const GraphInfo graph, backend.store->graphs().Get(request.graph()));
  v1::SubmitJobRequest job;
  job.set_ignore_settings(request.ignore_settings());
  *job.mutable_options()->mutable_rules() = request.rules();
  v1::JobOptions options = WithSettings(job, graph);
  if (options.max_degree() > 0) {
    return absl::FailedPreconditionError(
        "graph " + Quote(graph.name) +
        " is configured with a max_degree, which a sweep cannot apply, since each threshold would "
        "make other nodes hubs. Pass --ignore-settings to sweep without it.");
  }
  CCF_RETURN_IF_ERROR(CompleteRules(graph.shape, options.mutable_rules()));
  return options.rules();
}

}  // namespace

absl::Status Sweep(const Backend& backend, Call& call, const v1::SweepThresholdsRequest& request) {
  CCF_ASSIGN_OR_RETURN(const auto graph, PinVisible(backend, call, request.graph()));
  std::unique_ptr<Revision> truth;
  if (!request.truth_graph().empty()) {
    CCF_ASSIGN_OR_RETURN(truth, PinVisible(backend, call, request.truth_graph()));
  }
  v1::SweepThresholdsResponse response;
  v1::SweepSummary* const header = response.mutable_summary();
  header->set_graph(request.graph());
  header->set_revision(graph->number());
  header->set_distances(graph->shape().distances);
  CCF_ASSIGN_OR_RETURN(*header->mutable_rules(), RulesOfSweep(backend, request));

  SweepOptions options{.thresholds = {request.thresholds().begin(), request.thresholds().end()},
                       .rules = FromWire(header->rules()),
                       .truth = truth.get()};
  options.rules.apart = graph->apart();
  CCF_RETURN_IF_ERROR(CheckSweep(options, graph->shape()));
  // Each message waits for the next, so that the last is sent without the engine's memory.
  const auto work = [&](const Resources& resources) {
    const auto on_summary = [&](const SweepSummary& summary) {
      FillSummary(summary, header);
      return absl::OkStatus();
    };
    const SweepLabelSink on_labels = [&](const SweepLabels& labels) {
      CCF_RETURN_IF_ERROR(call.SetResponse(response));
      CCF_RETURN_IF_ERROR(
          call.SendResponse(resources.memory_bytes + MemoryOverhead(resources.threads)));
      FillLabels(labels, request.packed() ? ColumnForm::kPacked : ColumnForm::kPlain, &response);
      return absl::OkStatus();
    };
    return SweepThresholds(*graph, options, resources, on_summary,
                           request.include_labels() ? on_labels : nullptr);
  };
  const uint64_t memory =
      UsefulKruskalMemory(*graph, options.rules) + (truth ? UsefulKruskalMemory(*truth) : 0);
  CCF_RETURN_IF_ERROR(backend.pool->Run(memory, call.cancel_check(), work));
  return call.SetResponse(response);
}

}  // namespace ccf
