#include <utility>

#include "engine/queries/diff.h"
#include "proto/wire/names.h"
#include "proto/wire/wire.h"
#include "server/jobs/resource_pool.h"
#include "server/jobs/rules_wire.h"
#include "server/services/batcher.h"
#include "server/services/chains.h"
#include "server/services/change_wire.h"
#include "server/services/resolve.h"
#include "server/services/result_streams.h"

namespace ccf {
namespace {

// A small component is searched like a lookup: on the call's own thread and in its memory, so that
// it never waits for a job.
constexpr uint64_t kQuickChainMemory = 4 * kMiB;
constexpr uint64_t kQuickExplainMemory = 2 * kResultReadMemory + kQuickChainMemory;

absl::Status ExplainIn(const Backend& backend, Call& call, const OpenResult& result,
                       const v1::ExplainConnectionRequest& request) {
  CCF_ASSIGN_OR_RETURN(const NodeId source, FromWire(request.source(), result.reader->id_type()));
  CCF_ASSIGN_OR_RETURN(const NodeId target, FromWire(request.target(), result.reader->id_type()));
  CCF_RETURN_IF_ERROR(call.BeginWork(kQuickExplainMemory));
  CCF_ASSIGN_OR_RETURN(ResultInput input, result.Input(backend));
  CCF_ASSIGN_OR_RETURN(ChainSearch search, ChainSearch::Begin(result, &input, source, target));
  v1::ExplainConnectionResponse header;
  result.WriteOrigin(&header);
  header.set_connected(search.connected());

  v1::ExplainConnectionResponse response = header;
  const absl::StatusOr<bool> done = search.RunQuickly(
      {.memory_bytes = kQuickChainMemory, .max_spill_bytes = 0}, [&](const Link& link) {
        FillLink(link, input.shape, response.add_links());
        return absl::OkStatus();
      });
  if (!absl::IsResourceExhausted(done.status())) CCF_RETURN_IF_ERROR(done.status());
  bool wants_losses = request.find_lost_edges() && search.may_have_losses();
  if (done.value_or(false) && !wants_losses) return call.SetResponse(response);

  call.ReleaseMemory();
  Batcher batcher(call, header);
  const auto work = [&](const Resources& resources) {
    const LinkSink links = [&](const Link& link) {
      v1::Link* wire = batcher.response().add_links();
      FillLink(link, input.shape, wire);
      return batcher.Count(*wire, resources);
    };
    CCF_RETURN_IF_ERROR(search.Run(resources, links, [&](const SetAsideEdge& edge) {
      wants_losses = false;
      v1::SetAsideEdge* wire = batcher.response().add_set_aside_edges();
      FillSetAsideEdge(edge, input.filter.rules, input.shape, wire);
      return batcher.Count(*wire, resources);
    }));
    if (!wants_losses) return absl::OkStatus();
    CCF_ASSIGN_OR_RETURN(const std::vector<LostEdge> losses, search.FindLosses(resources));
    for (const LostEdge& edge : losses) {
      v1::LostEdge* const wire = batcher.response().add_lost_edges();
      FillLink(edge.link, input.shape, wire->mutable_link());
      wire->set_cause(
          static_cast<v1::LossCause>(v1::LOSS_CAUSE_THRESHOLD + static_cast<int>(edge.cause)));
      if (edge.node) ToWire(*edge.node, wire->mutable_node());
      CCF_RETURN_IF_ERROR(batcher.Count(*wire, resources));
    }
    return absl::OkStatus();
  };
  CCF_RETURN_IF_ERROR(backend.pool->Run(input.UsefulMemory(), call.cancel_check(), work));
  return batcher.Finish();
}

absl::Status SendDiff(const Backend& backend, Call& call, const ResultReader& older,
                      const ResultReader& newer) {
  if (older.id_type() != newer.id_type()) {
    return absl::FailedPreconditionError(
        "one result has int ids and the other text ids, so they cannot be compared");
  }
  if ((older.entities() == nullptr) != (newer.entities() == nullptr)) {
    return absl::FailedPreconditionError(
        "one result has entity ids and the other has not, so they cannot be compared");
  }
  v1::DiffResultsResponse header;
  header.set_old_job(FormatJobId(older.job()));
  header.set_new_job(FormatJobId(newer.job()));
  header.set_old_revision(older.revision());
  header.set_new_revision(newer.revision());
  Batcher batcher(call, header);
  const auto work = [&](const Resources& resources) {
    return DiffResults(older, newer, resources, [&](const ComponentChange& change) {
      v1::ComponentChange* wire = batcher.response().add_changes();
      ToWire(change, wire);
      return batcher.Count(*wire, resources);
    });
  };
  CCF_ASSIGN_OR_RETURN(const uint64_t memory, UsefulDiffMemory(older, newer));
  CCF_RETURN_IF_ERROR(backend.pool->Run(memory, call.cancel_check(), work));
  return batcher.Finish();
}

}  // namespace

absl::Status Explain(const Backend& backend, Call& call,
                     const v1::ExplainConnectionRequest& request) {
  return ReadResult(
      backend, call, {.name = request.result(), .keep = false},
      [&](const OpenResult& result) { return ExplainIn(backend, call, result, request); });
}

absl::Status Diff(const Backend& backend, Call& call, const v1::DiffResultsRequest& request) {
  return ReadResult(backend, call, {request.old_result()}, [&](const OpenResult& older) {
    return ReadResult(backend, call, {request.new_result()}, [&](const OpenResult& newer) {
      return SendDiff(backend, call, *older.reader, *newer.reader);
    });
  });
}

}  // namespace ccf
