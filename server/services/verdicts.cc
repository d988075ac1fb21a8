// The calls that store and list the pairs of nodes that must stay apart, or be together.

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

constexpr size_t kMaxPairsPerCall = 100'000;

template <typename Commit>
absl::StatusOr<Commit> ChangeVerdicts(const Backend& backend, Call& call, const auto& request,
                                      Verdict verdict, BlockKind kind) {
  CCF_RETURN_IF_ERROR(CheckGraph(call, request.graph()));
  CCF_ASSIGN_OR_RETURN(const GraphInfo graph, backend.store->graphs().Get(request.graph()));
  EdgeBlock pairs;
  pairs.kind = kind;
  CCF_RETURN_IF_ERROR(FromWire(request.firsts(), graph.shape.id_type, &pairs.sources));
  CCF_RETURN_IF_ERROR(FromWire(request.seconds(), graph.shape.id_type, &pairs.targets));
  if (pairs.sources.size() != pairs.targets.size()) {
    return absl::InvalidArgumentError("`firsts` and `seconds` must be equally long");
  }
  if (pairs.size() > kMaxPairsPerCall) {
    return absl::InvalidArgumentError(absl::StrCat("the request has ", pairs.size(),
                                                   " pairs, and the limit is ", kMaxPairsPerCall,
                                                   ". Send them in several calls"));
  }
  LiveWrite write(backend.live, graph.name, {.verdict = verdict});
  VerdictChange change;
  const auto try_change = [&] {
    CCF_ASSIGN_OR_RETURN(change, backend.store->graphs().ChangeVerdicts(graph.name, verdict, pairs,
                                                                        write.updater()));
    return absl::OkStatus();
  };
  MemoryGraph rows({.id_type = graph.shape.id_type});
  CCF_RETURN_IF_ERROR(
      write.Run(DeadlineOf(call), try_change, [&]() -> absl::StatusOr<const EdgeSource*> {
        for (size_t row = rows.block_count() > 0 ? pairs.size() : 0; row < pairs.size(); ++row)
          rows.AddRow(pairs, row);
        return &rows;
      }));

  Commit commit;
  commit.set_graph(graph.name);
  commit.set_revision(change.revision);
  commit.set_changed_count(change.changed);
  if constexpr (std::is_same_v<Commit, v1::ApartPairsCommit>) {
    commit.set_apart_pair_count(change.total);
  } else {
    commit.set_together_pair_count(change.total);
  }
  return commit;
}

template <typename Response>
absl::Status StreamPairs(const Backend& backend, Call& call, const auto& request, Verdict verdict) {
  constexpr uint64_t kResponseBytes = 512 * kKiB;
  CCF_RETURN_IF_ERROR(CheckGraph(call, request.graph()));
  CCF_ASSIGN_OR_RETURN(const auto graph, backend.store->graphs().Pin(request.graph()));
  const EdgeSource* const pairs = graph->verdicts()[verdict];
  const ColumnForm form = request.packed() ? ColumnForm::kPacked : ColumnForm::kPlain;
  for (size_t index = 0; index < (pairs != nullptr ? pairs->block_count() : 1); ++index) {
    if (index > 0) CCF_RETURN_IF_ERROR(call.SendResponse());
    CCF_RETURN_IF_ERROR(call.ReserveResponse(kResponseBytes));
    CCF_RETURN_IF_ERROR(call.BeginWork(kResultReadMemory));
    EdgeBlock block;
    if (pairs != nullptr) CCF_RETURN_IF_ERROR(pairs->Read(index, &block));
    Response response;
    response.set_revision(graph->number());
    ToWire(block.sources, form, response.mutable_firsts());
    ToWire(block.targets, form, response.mutable_seconds());
    CCF_RETURN_IF_ERROR(call.SetResponse(response));
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<v1::ApartPairsCommit> AddApartPairs(const Backend& backend, Call& call,
                                                   const v1::ApartPairsRequest& request) {
  return ChangeVerdicts<v1::ApartPairsCommit>(backend, call, request, Verdict::kApart,
                                              BlockKind::kAddEdges);
}

absl::StatusOr<v1::ApartPairsCommit> RemoveApartPairs(const Backend& backend, Call& call,
                                                      const v1::ApartPairsRequest& request) {
  return ChangeVerdicts<v1::ApartPairsCommit>(backend, call, request, Verdict::kApart,
                                              BlockKind::kRemoveEdges);
}

absl::Status StreamApartPairs(const Backend& backend, Call& call,
                              const v1::StreamApartPairsRequest& request) {
  return StreamPairs<v1::StreamApartPairsResponse>(backend, call, request, Verdict::kApart);
}

absl::StatusOr<v1::TogetherPairsCommit> AddTogetherPairs(const Backend& backend, Call& call,
                                                         const v1::TogetherPairsRequest& request) {
  return ChangeVerdicts<v1::TogetherPairsCommit>(backend, call, request, Verdict::kTogether,
                                                 BlockKind::kAddEdges);
}

absl::StatusOr<v1::TogetherPairsCommit> RemoveTogetherPairs(
    const Backend& backend, Call& call, const v1::TogetherPairsRequest& request) {
  return ChangeVerdicts<v1::TogetherPairsCommit>(backend, call, request, Verdict::kTogether,
                                                 BlockKind::kRemoveEdges);
}

absl::Status StreamTogetherPairs(const Backend& backend, Call& call,
                                 const v1::StreamTogetherPairsRequest& request) {
  return StreamPairs<v1::StreamTogetherPairsResponse>(backend, call, request, Verdict::kTogether);
}

}  // namespace ccf
