#include <utility>

#include "base/blocks/id_order.h"
#include "engine/queries/diff.h"
#include "engine/queries/explain.h"
#include "engine/queries/subgraph.h"
#include "proto/wire/names.h"
#include "proto/wire/wire.h"
#include "server/jobs/job_wire.h"
#include "server/jobs/resource_pool.h"
#include "server/jobs/rules_wire.h"
#include "server/jobs/scheduler.h"
#include "server/services/batcher.h"
#include "server/services/resolve.h"
#include "server/services/result_streams.h"
#include "storage/store.h"

namespace ccf {
namespace {

v1::ChangeKind KindToWire(ChangeKind kind) {
  switch (kind) {
    case ChangeKind::kMerged:
      return v1::CHANGE_KIND_MERGED;
    case ChangeKind::kSplit:
      return v1::CHANGE_KIND_SPLIT;
    case ChangeKind::kAppeared:
      return v1::CHANGE_KIND_APPEARED;
    case ChangeKind::kVanished:
      return v1::CHANGE_KIND_VANISHED;
    case ChangeKind::kRenamed:
      return v1::CHANGE_KIND_RENAMED;
    case ChangeKind::kGrew:
      return v1::CHANGE_KIND_GREW;
    case ChangeKind::kShrank:
      return v1::CHANGE_KIND_SHRANK;
  }
  return v1::CHANGE_KIND_UNSPECIFIED;
}

void FillChange(const ComponentChange& change, v1::ComponentChange* wire) {
  wire->set_kind(KindToWire(change.kind));
  if (change.old_component) ToWire(*change.old_component, wire->mutable_old_component());
  if (change.new_component) ToWire(*change.new_component, wire->mutable_new_component());
  wire->set_node_count(change.node_count);
  if (!change.nodes.empty()) ToWire(change.nodes, ColumnForm::kPlain, wire->mutable_nodes());
}

// NOT_FOUND if the result lacks either node.
absl::StatusOr<bool> AreConnected(const ResultReader& result, const NodeId& a, const NodeId& b) {
  IdColumn nodes = ColumnOf(a);
  nodes.Add(b);
  CCF_ASSIGN_OR_RETURN(const NodeLabels labels, result.Lookup(nodes, {}));
  for (size_t i = 0; i < nodes.size(); ++i) {
    if (labels.sizes[i] == 0) return result.Members(nodes.Id(i), std::nullopt, {}).status();
  }
  return std::is_eq(CompareIds(labels.components, 0, labels.components, 1));
}

// The question, and what it is asked of.
struct ChainRequest {
  const ResultReader& result;
  JobInput input;
  NodeId source;
  NodeId target;
};

absl::Status FindChain(const EdgeSource& graph, const EdgeFilter& filter,
                       const ChainRequest& request, const Resources& resources,
                       const LinkSink& sink) {
  CCF_ASSIGN_OR_RETURN(const bool found, ExplainConnection(graph, filter, request.source,
                                                           request.target, resources, sink));
  return found ? absl::OkStatus()
               : absl::InternalError("no chain joins two nodes of one component");
}

// Searches a copy of the component. Returns false, having done nothing, if that is too large.
absl::StatusOr<bool> FindChainInCopy(const ChainRequest& request, const Resources& resources,
                                     const LinkSink& sink) {
  CCF_ASSIGN_OR_RETURN(const auto subgraph,
                       CopyComponent(*request.input.graph, request.result, request.source,
                                     MaxSubgraphBytes(resources)));
  if (!subgraph) return false;
  CCF_RETURN_IF_ERROR(FindChain(*subgraph, request.input.filter.WithoutRules(), request,
                                BesideSubgraph(resources), sink));
  return true;
}

// A small component is searched like a lookup: on the call's own thread and in its memory, so that
// it never waits for a job. Returns false, with `response` unchanged, if that will not do.
constexpr uint64_t kQuickChainMemory = 4 * kMiB;
absl::StatusOr<bool> FindChainQuickly(const ChainRequest& request,
                                      v1::ExplainConnectionResponse* response) {
  if (request.input.graph->block_bytes() > kQuickChainMemory) return false;
  const Resources in_memory{.memory_bytes = kQuickChainMemory, .max_spill_bytes = 0};
  absl::StatusOr<bool> done = FindChainInCopy(request, in_memory, [&](const Link& link) {
    FillLink(link, response->add_links());
    return absl::OkStatus();
  });
  if (!absl::IsResourceExhausted(done.status())) return done;
  response->clear_links();
  return false;
}

absl::Status SendChain(const Backend& backend, Call& call, const ChainRequest& request,
                       Batcher<v1::ExplainConnectionResponse>* batcher) {
  CCF_ASSIGN_OR_RETURN(const bool done, FindChainQuickly(request, &batcher->response()));
  if (done) return absl::OkStatus();
  call.ReleaseMemory();
  const auto work = [&](const Resources& resources) {
    const LinkSink sink = [&](const Link& link) {
      v1::Link* wire = batcher->response().add_links();
      FillLink(link, wire);
      return batcher->Count(*wire, resources);
    };
    CCF_ASSIGN_OR_RETURN(const bool in_copy, FindChainInCopy(request, resources, sink));
    return in_copy
               ? absl::OkStatus()
               : FindChain(*request.input.graph, request.input.filter, request, resources, sink);
  };
  return backend.pool->Run(UsefulQueryMemory(*request.input.graph), call.cancel_check(), work);
}

absl::Status SendSeparation(const Backend& backend, Call& call, const ChainRequest& request,
                            Batcher<v1::ExplainConnectionResponse>* batcher) {
  const JobInput& input = request.input;
  if (!input.has_set_aside_edges) return absl::OkStatus();
  call.ReleaseMemory();
  const auto work = [&](const Resources& resources) {
    const SetAsideSink sink = [&](const SetAsideEdge& edge) {
      v1::SetAsideEdge* wire = batcher->response().add_set_aside_edges();
      ToWire(edge, input.filter.rules, wire);
      return batcher->Count(*wire, resources);
    };
    return ExplainSeparation(*input.graph, input.filter, request.source, request.target, resources,
                             sink);
  };
  return backend.pool->Run(UsefulQueryMemory(*input.graph), call.cancel_check(), work);
}

}  // namespace

void FillLink(const Link& link, v1::Link* wire) {
  ToWire(link.source, wire->mutable_source());
  ToWire(link.target, wire->mutable_target());
  if (link.weight.has_value()) wire->set_weight(*link.weight);
  wire->set_weakest(link.weakest);
}

absl::StatusOr<JobInput> OpenJobInput(const Backend& backend, uint64_t job) {
  CCF_ASSIGN_OR_RETURN(const v1::Job record, backend.scheduler->Get(FormatJobId(job)));
  CCF_ASSIGN_OR_RETURN(auto graph, backend.store->jobs().PinRevision(job));
  EdgeFilter filter = FromWire(record.options()).filter;
  filter.rules.apart = graph->apart();
  return JobInput{record.graph(), std::move(graph), std::move(filter),
                  record.summary().rules().set_aside_edge_count() > 0};
}

uint64_t UsefulQueryMemory(const EdgeSource& graph) {
  constexpr uint64_t kBytesPerId = 32;
  return 16 * kMiB + kBytesPerId * graph.shape().id_count;
}

absl::Status Explain(const Backend& backend, Call& call,
                     const v1::ExplainConnectionRequest& request) {
  CCF_ASSIGN_OR_RETURN(const auto result, OpenResult(backend, call, request.result()));
  CCF_ASSIGN_OR_RETURN(const NodeId source, FromWire(request.source(), result->id_type()));
  CCF_ASSIGN_OR_RETURN(const NodeId target, FromWire(request.target(), result->id_type()));
  CCF_RETURN_IF_ERROR(call.BeginWork(2 * kResultReadMemory + kQuickChainMemory));
  CCF_ASSIGN_OR_RETURN(const bool connected, AreConnected(*result, source, target));

  v1::ExplainConnectionResponse header;
  header.set_job(FormatJobId(result->job()));
  header.set_connected(connected);
  Batcher batcher(call, header);
  if (source != target) {
    CCF_ASSIGN_OR_RETURN(JobInput input, OpenJobInput(backend, result->job()));
    const ChainRequest chain{*result, std::move(input), source, target};
    CCF_RETURN_IF_ERROR(connected ? SendChain(backend, call, chain, &batcher)
                                  : SendSeparation(backend, call, chain, &batcher));
  }
  return batcher.Finish();
}

absl::Status Diff(const Backend& backend, Call& call, const v1::DiffResultsRequest& request) {
  CCF_ASSIGN_OR_RETURN(const auto older, OpenResult(backend, call, request.old_result()));
  CCF_ASSIGN_OR_RETURN(const auto newer, OpenResult(backend, call, request.new_result()));
  if (older->id_type() != newer->id_type()) {
    return absl::FailedPreconditionError(
        "one result has int ids and the other text ids, so they cannot be compared");
  }
  v1::DiffResultsResponse header;
  header.set_old_job(FormatJobId(older->job()));
  header.set_new_job(FormatJobId(newer->job()));
  Batcher batcher(call, header);
  const auto work = [&](const Resources& resources) {
    return DiffResults(*older, *newer, resources, [&](const ComponentChange& change) {
      v1::ComponentChange* wire = batcher.response().add_changes();
      FillChange(change, wire);
      return batcher.Count(*wire, resources);
    });
  };
  CCF_ASSIGN_OR_RETURN(const uint64_t memory, UsefulDiffMemory(*older, *newer));
  CCF_RETURN_IF_ERROR(backend.pool->Run(memory, call.cancel_check(), work));
  return batcher.Finish();
}

}  // namespace ccf
