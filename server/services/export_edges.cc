#include <optional>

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

using EdgeExport =
    absl::FunctionRef<absl::Status(const Revision&, const Resources&, const EdgeBlockSink&)>;

// `response` names the graph, and any job.
absl::Status SendBlocks(const Backend& backend, Call& call, ColumnForm form, ResultInput& input,
                        v1::ExportEdgesResponse response, EdgeExport send) {
  response.mutable_schema()->set_id_type(ToWire(input.shape.id_type));
  response.mutable_schema()->set_weighted(input.shape.weighted);
  response.mutable_schema()->set_distances(input.shape.distances);
  response.mutable_schema()->set_times(input.shape.times);
  // Each block waits for the next, so that the last is sent without the engine's memory.
  const auto work = [&](const Resources& resources) {
    CCF_ASSIGN_OR_RETURN(const Revision* const graph, input.Graph());
    response.set_revision(graph->number());
    return send(*graph, resources, [&](const EdgeBlock& block) {
      if (response.has_batch()) {
        CCF_RETURN_IF_ERROR(call.SetResponse(response));
        CCF_RETURN_IF_ERROR(
            call.SendResponse(resources.memory_bytes + MemoryOverhead(resources.threads)));
      }
      ToWire(block, response.mutable_batch(), form);
      return absl::OkStatus();
    });
  };
  CCF_RETURN_IF_ERROR(backend.pool->Run(input.UsefulMemory(), call.cancel_check(), work));
  return call.SetResponse(response);
}

absl::Status SendAllEdges(const Backend& backend, Call& call, ColumnForm form,
                          const std::string& name) {
  CCF_RETURN_IF_ERROR(CheckGraph(call, name));
  ResultInput input([&] { return backend.store->graphs().Pin(name); });
  CCF_ASSIGN_OR_RETURN(const Revision* const pinned, input.Graph());
  input.shape = pinned->shape();
  v1::ExportEdgesResponse response;
  response.set_graph(name);
  return SendBlocks(
      backend, call, form, input, response,
      [](const Revision& graph, const Resources& resources, const EdgeBlockSink& sink) {
        return ExportEdges(graph, {}, resources, sink);
      });
}

absl::Status SendKeptEdges(const Backend& backend, Call& call, ColumnForm form,
                           const OpenResult& result, const v1::ExportEdgesRequest& request) {
  const ResultReader& reader = *result.reader;
  CCF_ASSIGN_OR_RETURN(ResultInput input, result.Input(backend));
  std::optional<NodeId> component;
  if (request.has_component()) {
    CCF_ASSIGN_OR_RETURN(component, FromWire(request.component(), reader.id_type()));
    CCF_RETURN_IF_ERROR(call.BeginWork(kResultReadMemory));
    CCF_RETURN_IF_ERROR(
        reader.Members(*component, std::nullopt, {.rows = 1, .blocks = 1}).status());
    call.ReleaseMemory();
  }
  v1::ExportEdgesResponse response;
  response.set_graph(result.graph);
  response.set_job(FormatJobId(reader.job()));
  return SendBlocks(
      backend, call, form, input, response,
      [&](const Revision& graph, const Resources& resources, const EdgeBlockSink& sink) {
        return component ? ExportComponent(graph, input.filter, reader, *component, resources, sink)
                         : ExportEdges(graph, input.filter, resources, sink);
      });
}

}  // namespace

absl::Status SendEdges(const Backend& backend, Call& call, const v1::ExportEdgesRequest& request) {
  const ColumnForm form = request.packed() ? ColumnForm::kPacked : ColumnForm::kPlain;
  if (request.has_graph() && !request.has_component())
    return SendAllEdges(backend, call, form, request.graph());
  v1::ResultRef name;
  if (request.has_graph()) name.set_graph(request.graph());
  if (request.has_job()) name.set_job(request.job());
  return ReadResult(backend, call, {name}, [&](const OpenResult& result) {
    return SendKeptEdges(backend, call, form, result, request);
  });
}

}  // namespace ccf
