#include <optional>
#include <utility>

#include "base/status.h"
#include "engine/queries/edges.h"
#include "proto/wire/names.h"
#include "proto/wire/wire.h"
#include "server/jobs/resource_pool.h"
#include "server/services/resolve.h"
#include "server/services/result_streams.h"
#include "storage/store.h"

namespace ccf {
namespace {

// What is to be exported. Without a result, it is all of a graph's current revision.
struct EdgeExport {
  JobInput input;
  std::unique_ptr<ResultReader> result;
  std::optional<NodeId> component;
};

absl::StatusOr<EdgeExport> ResolveExport(const Backend& backend, Call& call,
                                         const v1::ExportEdgesRequest& request) {
  EdgeExport wanted;
  if (request.has_graph() && !request.has_component()) {
    CCF_RETURN_IF_ERROR(CheckGraph(call, request.graph()));
    wanted.input.graph_name = request.graph();
    CCF_ASSIGN_OR_RETURN(wanted.input.graph, backend.store->graphs().Pin(request.graph()));
    return wanted;
  }
  v1::ResultRef result;
  if (request.has_graph()) result.set_graph(request.graph());
  if (request.has_job()) result.set_job(request.job());
  CCF_ASSIGN_OR_RETURN(wanted.result, OpenResult(backend, call, result));
  CCF_ASSIGN_OR_RETURN(wanted.input, OpenJobInput(backend, wanted.result->job()));
  if (request.has_component()) {
    CCF_ASSIGN_OR_RETURN(wanted.component, FromWire(request.component(), wanted.result->id_type()));
    CCF_RETURN_IF_ERROR(call.BeginWork(kResultReadMemory));
    CCF_RETURN_IF_ERROR(
        wanted.result->Members(*wanted.component, std::nullopt, {.rows = 1, .blocks = 1}).status());
    call.ReleaseMemory();
  }
  return wanted;
}

v1::ExportEdgesResponse DescribeExport(const EdgeExport& wanted) {
  v1::ExportEdgesResponse response;
  response.set_graph(wanted.input.graph_name);
  response.set_revision(wanted.input.graph->number());
  if (wanted.result != nullptr) response.set_job(FormatJobId(wanted.result->job()));
  const GraphShape shape = wanted.input.graph->shape();
  response.mutable_schema()->set_id_type(ToWire(shape.id_type));
  response.mutable_schema()->set_weighted(shape.weighted);
  response.mutable_schema()->set_distances(shape.distances);
  return response;
}

}  // namespace

absl::Status SendEdges(const Backend& backend, Call& call, const v1::ExportEdgesRequest& request) {
  CCF_ASSIGN_OR_RETURN(const EdgeExport wanted, ResolveExport(backend, call, request));
  v1::ExportEdgesResponse response = DescribeExport(wanted);
  const Revision* const graph = wanted.input.graph.get();
  const EdgeFilter& filter = wanted.input.filter;
  // Each block waits for the next, so that the last is sent without the engine's memory.
  const auto work = [&](const Resources& resources) {
    const EdgeBlockSink sink = [&](const EdgeBlock& block) {
      if (response.has_batch()) {
        CCF_RETURN_IF_ERROR(call.SetResponse(response));
        CCF_RETURN_IF_ERROR(
            call.SendResponse(resources.memory_bytes + MemoryOverhead(resources.threads)));
      }
      ToWire(block, response.mutable_batch(),
             request.packed() ? ColumnForm::kPacked : ColumnForm::kPlain);
      return absl::OkStatus();
    };
    return wanted.component
               ? ExportComponent(*graph, filter, *wanted.result, *wanted.component, resources, sink)
               : ExportEdges(*graph, filter, resources, sink);
  };
  CCF_RETURN_IF_ERROR(backend.pool->Run(UsefulQueryMemory(*graph), call.cancel_check(), work));
  return call.SetResponse(response);
}

}  // namespace ccf
