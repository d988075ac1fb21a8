#include "server/services/resolve.h"

#include <utility>

#include "absl/strings/str_cat.h"
#include "base/error_reason.h"
#include "engine/rules/set_aside.h"
#include "proto/wire/wire.h"
#include "server/access/visible.h"
#include "server/jobs/job_wire.h"
#include "server/jobs/scheduler.h"
#include "server/live/in_place.h"
#include "server/live/live_graphs.h"
#include "server/services/paging.h"
#include "storage/store.h"

namespace ccf {
namespace {

OpenResult ResultOf(std::shared_ptr<const LiveResult> live) {
  return {live->graph->name(), {live, &live->reader}, live};
}

absl::StatusOr<OpenResult> OpenJob(const Backend& backend, const Grant& grant,
                                   const Deadline& deadline, const std::string& name) {
  CCF_ASSIGN_OR_RETURN(const uint64_t id, ParseJobId(name));
  const std::shared_ptr<LiveGraph> graph = IsLiveJobId(id) ? backend.live->FindByJob(id) : nullptr;
  if (graph != nullptr && grant.Covers(graph->name())) {
    CCF_ASSIGN_OR_RETURN(auto live, backend.live->ReadJob(graph, id, deadline));
    return ResultOf(std::move(live));
  }
  CCF_ASSIGN_OR_RETURN(StoredJob job, FindVisibleJob(backend.store->jobs(), grant, name));
  CCF_ASSIGN_OR_RETURN(auto reader, backend.store->jobs().OpenResult(job.id));
  return OpenResult{std::move(job.graph), std::move(reader)};
}

absl::StatusOr<OpenResult> Open(const Backend& backend, const Grant& grant,
                                const Deadline& deadline, const ResultQuery& query) {
  const v1::ResultRef& name = query.name;
  if (name.has_job()) {
    CCF_ASSIGN_OR_RETURN(OpenResult result, OpenJob(backend, grant, deadline, name.job()));
    if (query.page_job != 0 && query.page_job != result.reader->job()) return BadPageToken();
    return result;
  }
  if (!name.has_graph()) return absl::InvalidArgumentError("the result needs a job or a graph");
  CCF_RETURN_IF_ERROR(CheckName(name.graph()));
  CCF_RETURN_IF_ERROR(grant.CheckGraph(name.graph()));
  if (query.page_job != 0) {
    CCF_ASSIGN_OR_RETURN(OpenResult result,
                         OpenJob(backend, grant, deadline, FormatJobId(query.page_job)));
    if (result.graph != name.graph()) return BadPageToken();
    return result;
  }
  CCF_ASSIGN_OR_RETURN(auto live, backend.live->Read(name.graph(), name.allow_stale(), deadline));
  if (live == nullptr) {
    CCF_ASSIGN_OR_RETURN(auto reader, backend.store->jobs().OpenLatestResult(name.graph()));
    return OpenResult{name.graph(), std::move(reader)};
  }
  const bool stale = name.allow_stale() && live->view->revision() < live->view->graph().revision;
  OpenResult result = ResultOf(query.keep ? backend.live->kept().Keep(std::move(live)) : live);
  result.stale = stale;
  return result;
}

absl::Status ReadUntilSent(const Backend& backend, const Grant& grant, const Deadline& deadline,
                           const ResultQuery& query, absl::FunctionRef<bool()> has_sent,
                           ResultUser read) {
  constexpr int kTriesOnDamage = 4;
  constexpr int kTriesOnClosing = 16;  // The purge of any graph closes all views, twice.
  for (int tries = 1;; ++tries) {
    CCF_ASSIGN_OR_RETURN(const OpenResult result, Open(backend, grant, deadline, query));
    absl::Status status = read(result);
    if (status.ok() || result.live == nullptr) return status;
    const bool damaged = IsIndexDamage(status);
    if (damaged) {
      backend.live->kept().Drop(*result.live->graph);
      result.live->graph->NoteDamage(result.live->builds, status);
    }
    if ((!damaged && ReasonOf(status) != kViewClosed) || has_sent()) return status;
    if (tries >= (damaged ? kTriesOnDamage : kTriesOnClosing)) return status;
  }
}

}  // namespace

absl::Status CheckGraph(const Call& call, const std::string& graph) {
  CCF_RETURN_IF_ERROR(CheckName(graph));
  return call.grant().CheckGraph(graph);
}

Deadline DeadlineOf(Call& call) {
  return {call.deadline(), call.cancel_check(), [&call] { call.KeepOnlyRequest(); }};
}

absl::StatusOr<const Revision*> ResultInput::Graph() {
  if (graph_ == nullptr) {
    CCF_ASSIGN_OR_RETURN(graph_, open_());
    filter.rules.verdicts = graph_->verdicts();
  }
  return graph_.get();
}

uint64_t ResultInput::UsefulMemory() const {
  constexpr uint64_t kBytesPerId = 32;
  return 16 * kMiB + kBytesPerId * shape.id_count;
}

uint64_t ResultInput::UsefulKruskalMemory() const {
  return ccf::UsefulKruskalMemory(shape, verdicts.apart + verdicts.together);
}

absl::StatusOr<ResultInput> OpenResult::Input(const Backend& backend) const {
  if (live != nullptr) {
    ResultInput input([of = live] { return of->view->OpenRevision(); });
    input.shape = live->view->graph().shape;
    input.filter = live->settings->filter();
    input.label = live->settings->label();
    input.verdicts = live->state.verdicts;
    input.has_set_aside_edges = live->state.set_aside_edges > 0;
    return input;
  }
  CCF_ASSIGN_OR_RETURN(const v1::Job job, backend.scheduler->Get(FormatJobId(reader->job())));
  ResultInput input(
      [&backend, id = reader->job()] { return backend.store->jobs().PinRevision(id); });
  JobOptions options = FromWire(job.options());
  input.filter = std::move(options.filter);
  input.label = options.label;
  input.verdicts.apart = job.summary().rule_summary().apart_pair_count();
  input.verdicts.together = job.summary().rule_summary().together_pair_count();
  input.has_set_aside_edges = job.summary().rule_summary().set_aside_edge_count() > 0;
  // The job may be deleted at any time.
  CCF_ASSIGN_OR_RETURN(const Revision* const revision, input.Graph());
  input.shape = revision->shape();
  return input;
}

absl::Status ReadResult(const Backend& backend, Call& call, const ResultQuery& query,
                        ResultUser read) {
  return ReadUntilSent(
      backend, call.grant(), DeadlineOf(call), query, [&] { return call.has_sent(); }, read);
}

absl::Status ReadResult(const Backend& backend, const Grant& grant, const Deadline& deadline,
                        const ResultQuery& query, ResultUser read) {
  return ReadUntilSent(
      backend, grant, deadline, query, [] { return false; }, read);
}

absl::StatusOr<GraphSchema> ToSchema(const v1::GraphSchema& schema) {
  CCF_ASSIGN_OR_RETURN(const IdType type, FromWire(schema.id_type()));
  if (schema.distances() && !schema.weighted())
    return absl::InvalidArgumentError("a graph with `distances` must also be `weighted`");
  if (schema.times() && (!schema.weighted() || schema.distances()))
    return absl::InvalidArgumentError(
        "a graph with `times` must be `weighted`, without `distances`");
  return GraphSchema{type, schema.weighted(), schema.distances(), schema.times()};
}

}  // namespace ccf
