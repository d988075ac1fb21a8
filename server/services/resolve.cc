#include "server/services/resolve.h"

#include <utility>

#include "absl/strings/str_cat.h"
#include "base/text.h"
#include "ccf/v1/result_service.pb.h"
#include "proto/wire/names.h"
#include "proto/wire/wire.h"
#include "server/access/visible.h"
#include "server/live/live_graphs.h"
#include "server/services/paging.h"
#include "storage/store.h"

namespace ccf {

namespace {

absl::StatusOr<std::unique_ptr<ResultReader>> UseResult(const Backend& backend,
                                                        const StoredJob& job) {
  if (const std::shared_ptr<LiveGraph> live = backend.live->Find(job.graph)) live->NoteUse(job.id);
  return backend.store->jobs().OpenResult(job.id);
}

absl::StatusOr<std::unique_ptr<ResultReader>> AwaitLiveResult(const JobStore& jobs,
                                                              const LiveTarget& live) {
  for (uint64_t tried = 0;;) {  // More than once only if an erasure deletes that job meanwhile.
    CCF_ASSIGN_OR_RETURN(const uint64_t job, live.graph->AwaitResult(live.patience));
    auto result = jobs.OpenResult(job);
    if (!absl::IsNotFound(result.status()) || job == std::exchange(tried, job)) return result;
  }
}

}  // namespace

absl::Status CheckGraph(const Call& call, const std::string& graph) {
  CCF_RETURN_IF_ERROR(CheckName(graph));
  return call.grant().CheckGraph(graph);
}

absl::StatusOr<std::optional<LiveTarget>> FindLive(const Backend& backend, Call& call,
                                                   const v1::ResultRef& result) {
  if (!result.has_graph()) return std::nullopt;
  CCF_RETURN_IF_ERROR(CheckGraph(call, result.graph()));
  CCF_ASSIGN_OR_RETURN(const GraphInfo info, backend.store->graphs().Get(result.graph()));
  if (!info.is_live()) return std::nullopt;
  call.KeepOnlyRequest();
  CCF_ASSIGN_OR_RETURN(std::shared_ptr<LiveGraph> graph, backend.live->Get(info));
  const uint64_t owed = graph->RevisionOwed(info.revision);
  return LiveTarget{std::move(graph),
                    info.revision,
                    info.shape.id_type,
                    {owed, result.allow_stale(), call.deadline(), call.cancel_check()}};
}

absl::StatusOr<std::unique_ptr<ResultReader>> OpenResult(const Backend& backend, Call& call,
                                                         const v1::ResultRef& result,
                                                         uint64_t page_job, bool* stale) {
  const JobStore& jobs = backend.store->jobs();
  if (result.has_job()) {
    CCF_ASSIGN_OR_RETURN(const StoredJob job, FindVisibleJob(jobs, call.grant(), result.job()));
    if (page_job != 0 && page_job != job.id) return BadPageToken();
    return UseResult(backend, job);
  }
  if (!result.has_graph()) return absl::InvalidArgumentError("the result needs a job or a graph");
  if (page_job != 0) {
    CCF_RETURN_IF_ERROR(CheckGraph(call, result.graph()));
    CCF_ASSIGN_OR_RETURN(const StoredJob job,
                         FindVisibleJob(jobs, call.grant(), FormatJobId(page_job)));
    if (job.graph != result.graph()) return BadPageToken();
    return UseResult(backend, job);
  }
  CCF_ASSIGN_OR_RETURN(const std::optional<LiveTarget> live, FindLive(backend, call, result));
  if (!live) return jobs.OpenLatestResult(result.graph());
  CCF_ASSIGN_OR_RETURN(auto current, AwaitLiveResult(jobs, *live));
  if (stale != nullptr) *stale = current->revision() < live->patience.revision;
  return current;
}

const Cluster* LiveAnswer::ClusterOf(size_t row) const {
  const auto found = view.clusters.find(view.components[row].node);
  return view.components[row].size == 0 || found == view.clusters.end() ? nullptr : &found->second;
}

absl::Status LiveAnswer::Require(const LiveTarget& live, const IdColumn& nodes, size_t row) const {
  if (view.components[row].size > 0) return absl::OkStatus();
  return absl::NotFoundError(absl::StrCat(
      "graph ", Quote(live.graph->id().graph), " has no node ",
      nodes.type() == IdType::kText ? Quote(nodes.Text(row)) : absl::StrCat(nodes.Int(row)),
      " at revision ", view.revision));
}

absl::StatusOr<LiveAnswer> AskLive(Call& call, const LiveTarget& live, const IdColumn& nodes,
                                   uint64_t max_size, uint64_t work_bytes) {
  LiveAnswer answer;
  call.KeepOnlyRequest();
  CCF_ASSIGN_OR_RETURN(answer.overlay, live.graph->AwaitOverlay(live.patience));
  CCF_RETURN_IF_ERROR(call.BeginWork(work_bytes));
  // The copies take about a quarter of the memory.
  CCF_ASSIGN_OR_RETURN(answer.view,
                       answer.overlay->View(nodes, max_size, work_bytes / 4 / sizeof(Piece)));
  answer.origin = {answer.overlay->base().result().job(), answer.view.revision,
                   answer.view.revision < live.patience.revision};
  return answer;
}

absl::StatusOr<std::unique_ptr<ResultReader>> OpenResultBehind(const Backend& backend, Call& call,
                                                               const LiveTarget& live,
                                                               LiveAnswer answer, Origin* origin) {
  const bool untouched = answer.view.untouched[0];
  *origin = answer.origin;
  answer = {};  // It pins the base, which may be replaced during the wait.
  call.KeepOnlyRequest();
  if (untouched) {
    live.graph->NoteUse(origin->job);
    auto base = backend.store->jobs().OpenResult(origin->job);
    if (!absl::IsNotFound(base.status())) return base;
  }
  CCF_ASSIGN_OR_RETURN(auto result, AwaitLiveResult(backend.store->jobs(), live));
  *origin = OriginOf(*result, result->revision() < live.patience.revision);
  return result;
}

absl::StatusOr<GraphSchema> ToSchema(v1::IdType id_type, bool weighted, bool distances) {
  CCF_ASSIGN_OR_RETURN(const IdType type, FromWire(id_type));
  if (distances && !weighted)
    return absl::InvalidArgumentError("a graph with `distances` must also be `weighted`");
  return GraphSchema{type, weighted, distances};
}

}  // namespace ccf
