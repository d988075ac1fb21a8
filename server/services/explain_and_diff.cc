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
#include "server/services/change_wire.h"
#include "server/services/resolve.h"
#include "server/services/result_streams.h"
#include "storage/store.h"

namespace ccf {
namespace {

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
constexpr uint64_t kQuickExplainMemory = 2 * kResultReadMemory + kQuickChainMemory;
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

absl::Status ExplainStored(const Backend& backend, Call& call, const ResultReader& result,
                           const Origin& origin, const v1::ExplainConnectionRequest& request) {
  CCF_ASSIGN_OR_RETURN(const NodeId source, FromWire(request.source(), result.id_type()));
  CCF_ASSIGN_OR_RETURN(const NodeId target, FromWire(request.target(), result.id_type()));
  CCF_RETURN_IF_ERROR(call.BeginWork(kQuickExplainMemory));
  CCF_ASSIGN_OR_RETURN(const bool connected, AreConnected(result, source, target));

  v1::ExplainConnectionResponse header;
  origin.WriteTo(&header);
  header.set_connected(connected);
  Batcher batcher(call, header);
  if (source != target) {
    CCF_ASSIGN_OR_RETURN(JobInput input, OpenJobInput(backend, result.job()));
    const ChainRequest chain{result, std::move(input), source, target};
    CCF_RETURN_IF_ERROR(connected ? SendChain(backend, call, chain, &batcher)
                                  : SendSeparation(backend, call, chain, &batcher));
  }
  return batcher.Finish();
}

// As FindChainQuickly(), between the first two nodes of a live answer.
absl::StatusOr<bool> FindLiveChain(const LiveAnswer& answer, const IdColumn& ends,
                                   v1::ExplainConnectionResponse* response) {
  if (answer.ClusterOf(0) == nullptr) return false;
  const Resources in_memory{.memory_bytes = kQuickChainMemory, .max_spill_bytes = 0};
  CCF_ASSIGN_OR_RETURN(const auto subgraph,
                       answer.overlay->Subgraph(*answer.ClusterOf(0), MaxSubgraphBytes(in_memory)));
  if (!subgraph) return false;
  absl::StatusOr<bool> found = ExplainConnection(*subgraph, {}, ends.Id(0), ends.Id(1),
                                                 BesideSubgraph(in_memory), [&](const Link& link) {
                                                   FillLink(link, response->add_links());
                                                   return absl::OkStatus();
                                                 });
  return absl::IsResourceExhausted(found.status()) ? false : found;
}

absl::Status ExplainLive(const Backend& backend, Call& call, const LiveTarget& live,
                         const v1::ExplainConnectionRequest& request) {
  IdColumn ends(live.id_type);
  for (const v1::NodeId* end : {&request.source(), &request.target()}) {
    CCF_ASSIGN_OR_RETURN(const NodeId node, FromWire(*end, live.id_type));
    ends.Add(node);
  }
  constexpr uint64_t kMaxNodes = kQuickChainMemory / 64;
  CCF_ASSIGN_OR_RETURN(LiveAnswer answer,
                       AskLive(call, live, ends, kMaxNodes, kQuickExplainMemory));
  for (const size_t row : {0, 1}) CCF_RETURN_IF_ERROR(answer.Require(live, ends, row));

  v1::ExplainConnectionResponse response;
  answer.origin.WriteTo(&response);
  response.set_connected(answer.view.components[0].node == answer.view.components[1].node);
  bool done = !response.connected() || ends.Id(0) == ends.Id(1);
  if (!done) {
    CCF_ASSIGN_OR_RETURN(done, FindLiveChain(answer, ends, &response));
  }
  if (done) return call.SetResponse(response);
  Origin origin;
  CCF_ASSIGN_OR_RETURN(const auto result,
                       OpenResultBehind(backend, call, live, std::move(answer), &origin));
  return ExplainStored(backend, call, *result, origin, request);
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
  JobOptions options = FromWire(record.options());
  options.filter.rules.apart = graph->apart();
  return JobInput{record.graph(), std::move(graph), std::move(options.filter),
                  record.summary().rule_summary().set_aside_edge_count() > 0, options.label};
}

uint64_t UsefulQueryMemory(const EdgeSource& graph) {
  constexpr uint64_t kBytesPerId = 32;
  return 16 * kMiB + kBytesPerId * graph.shape().id_count;
}

absl::Status Explain(const Backend& backend, Call& call,
                     const v1::ExplainConnectionRequest& request) {
  CCF_ASSIGN_OR_RETURN(const std::optional<LiveTarget> live,
                       FindLive(backend, call, request.result()));
  if (live) return ExplainLive(backend, call, *live, request);
  CCF_ASSIGN_OR_RETURN(const auto result, OpenResult(backend, call, request.result()));
  return ExplainStored(backend, call, *result, OriginOf(*result, /*stale=*/false), request);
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
  header.set_old_revision(older->revision());
  header.set_new_revision(newer->revision());
  Batcher batcher(call, header);
  const auto work = [&](const Resources& resources) {
    return DiffResults(*older, *newer, resources, [&](const ComponentChange& change) {
      v1::ComponentChange* wire = batcher.response().add_changes();
      ToWire(change, wire);
      return batcher.Count(*wire, resources);
    });
  };
  CCF_ASSIGN_OR_RETURN(const uint64_t memory, UsefulDiffMemory(*older, *newer));
  CCF_RETURN_IF_ERROR(backend.pool->Run(memory, call.cancel_check(), work));
  return batcher.Finish();
}

}  // namespace ccf
