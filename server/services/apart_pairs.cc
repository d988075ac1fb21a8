// The calls that store and list the pairs of nodes that must stay apart.

#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "engine/queries/subgraph.h"
#include "proto/wire/wire.h"
#include "server/live/live_write.h"
#include "server/services/analysis_calls.h"
#include "server/services/resolve.h"
#include "server/services/result_streams.h"
#include "storage/store.h"

namespace ccf {
namespace {

constexpr size_t kMaxApartPairsPerCall = 100'000;

absl::StatusOr<v1::ApartPairsCommit> ChangeApartPairs(const Backend& backend, Call& call,
                                                      const v1::ApartPairsRequest& request,
                                                      BlockKind kind) {
  CCF_RETURN_IF_ERROR(CheckGraph(call, request.graph()));
  CCF_ASSIGN_OR_RETURN(const GraphInfo graph, backend.store->graphs().Get(request.graph()));
  EdgeBlock pairs;
  pairs.kind = kind;
  CCF_RETURN_IF_ERROR(FromWire(request.firsts(), graph.shape.id_type, &pairs.sources));
  CCF_RETURN_IF_ERROR(FromWire(request.seconds(), graph.shape.id_type, &pairs.targets));
  if (pairs.sources.size() != pairs.targets.size()) {
    return absl::InvalidArgumentError("`firsts` and `seconds` must be equally long");
  }
  if (pairs.size() > kMaxApartPairsPerCall) {
    return absl::InvalidArgumentError(
        absl::StrCat("the request has ", pairs.size(), " pairs, and the limit is ",
                     kMaxApartPairsPerCall, ". Send them in several calls"));
  }
  LiveWrite write(backend.live, graph.name, LiveWrite::Kind::kApartPairs);
  ApartChange change;
  const auto try_change = [&] {
    CCF_ASSIGN_OR_RETURN(
        change, backend.store->graphs().ChangeApartPairs(graph.name, pairs, write.updater()));
    return absl::OkStatus();
  };
  MemoryGraph rows({.id_type = graph.shape.id_type});
  CCF_RETURN_IF_ERROR(
      write.Run(DeadlineOf(call), try_change, [&]() -> absl::StatusOr<const EdgeSource*> {
        for (size_t row = rows.block_count() > 0 ? pairs.size() : 0; row < pairs.size(); ++row)
          rows.AddRow(pairs, row);
        return &rows;
      }));

  v1::ApartPairsCommit commit;
  commit.set_graph(graph.name);
  commit.set_revision(change.revision);
  commit.set_changed_count(change.changed);
  commit.set_apart_pair_count(change.total);
  return commit;
}

absl::Status SetApartResponse(const Revision& graph, size_t index, ColumnForm form, Call& call) {
  EdgeBlock block;
  if (graph.apart() != nullptr) CCF_RETURN_IF_ERROR(graph.apart()->Read(index, &block));
  v1::StreamApartPairsResponse response;
  response.set_revision(graph.number());
  ToWire(block.sources, form, response.mutable_firsts());
  ToWire(block.targets, form, response.mutable_seconds());
  return call.SetResponse(response);
}

}  // namespace

absl::StatusOr<v1::ApartPairsCommit> AddApartPairs(const Backend& backend, Call& call,
                                                   const v1::ApartPairsRequest& request) {
  return ChangeApartPairs(backend, call, request, BlockKind::kAddEdges);
}

absl::StatusOr<v1::ApartPairsCommit> RemoveApartPairs(const Backend& backend, Call& call,
                                                      const v1::ApartPairsRequest& request) {
  return ChangeApartPairs(backend, call, request, BlockKind::kRemoveEdges);
}

absl::Status StreamApartPairs(const Backend& backend, Call& call,
                              const v1::StreamApartPairsRequest& request) {
  constexpr uint64_t kResponseBytes = 512 * kKiB;
  CCF_RETURN_IF_ERROR(CheckGraph(call, request.graph()));
  CCF_ASSIGN_OR_RETURN(const auto graph, backend.store->graphs().Pin(request.graph()));
  const size_t messages = graph->apart() == nullptr ? 1 : graph->apart()->block_count();
  for (size_t index = 0; index < messages; ++index) {
    if (index > 0) CCF_RETURN_IF_ERROR(call.SendResponse());
    CCF_RETURN_IF_ERROR(call.ReserveResponse(kResponseBytes));
    CCF_RETURN_IF_ERROR(call.BeginWork(kResultReadMemory));
    CCF_RETURN_IF_ERROR(SetApartResponse(
        *graph, index, request.packed() ? ColumnForm::kPacked : ColumnForm::kPlain, call));
  }
  return absl::OkStatus();
}

}  // namespace ccf
