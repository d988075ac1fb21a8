// SweepThresholds.

#include "engine/analysis/sweep.h"

#include <algorithm>
#include <memory>

#include "base/status.h"
#include "base/text.h"
#include "engine/rules/set_aside.h"
#include "proto/wire/wire.h"
#include "server/jobs/job_wire.h"
#include "server/jobs/resource_pool.h"
#include "server/jobs/rules_wire.h"
#include "server/jobs/settings.h"
#include "server/jobs/sweep_wire.h"
#include "server/services/analysis_calls.h"
#include "server/services/resolve.h"
#include "storage/store.h"

namespace ccf {
namespace {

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
absl::StatusOr<v1::JobOptions> OptionsOfSweep(const Backend& backend,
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
  if (options.linkage() == v1::LINKAGE_STAR) {
    return absl::FailedPreconditionError(
        "graph " + Quote(graph.name) +
        " is configured for stars, which a sweep cannot find. Pass --ignore-settings to sweep its "
        "components.");
  }
  CCF_RETURN_IF_ERROR(CompleteRules(graph.shape, options.mutable_rules()));
  return options;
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
  CCF_ASSIGN_OR_RETURN(const v1::JobOptions job, OptionsOfSweep(backend, request));
  *header->mutable_rules() = job.rules();

  SweepOptions options{.thresholds = {request.thresholds().begin(), request.thresholds().end()},
                       .rules = FromWire(header->rules()),
                       .truth = truth.get(),
                       .isolate = FromWire(job).filter.isolate};
  options.rules.verdicts = graph->verdicts();
  CCF_RETURN_IF_ERROR(CheckSweep(options, graph->shape()));
  // Each message waits for the next, so that the last is sent without the engine's memory.
  const auto work = [&](const Resources& resources) {
    const auto on_summary = [&](const SweepSummary& summary) {
      ToWire(summary, request.whole_entities(), header);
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
