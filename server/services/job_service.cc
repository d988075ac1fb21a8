#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "engine/result/component_list.h"
#include "proto/wire/job_facts.h"
#include "proto/wire/names.h"
#include "proto/wire/wire.h"
#include "server/access/visible.h"
#include "server/jobs/job_wire.h"
#include "server/jobs/scheduler.h"
#include "server/jobs/settings.h"
#include "server/services/paging.h"
#include "server/services/resolve.h"
#include "server/services/services.h"
#include "storage/store.h"

namespace ccf {
namespace {

using google::protobuf::Empty;

// Enough to hold a page of jobs twice over, as objects and as bytes.
constexpr uint64_t kJobListMemory = 4 * kMiB;

// Waits for room for a job of many rounds, as objects and as bytes.
absl::Status ReserveJob(Call& call, size_t job_bytes) {
  constexpr size_t kSmallJobBytes = 8 * kKiB;
  constexpr uint64_t kMemoryPerByte = 10;
  if (job_bytes <= kSmallJobBytes) return absl::OkStatus();
  return call.ReserveResponse(std::min(kMemoryPerByte * job_bytes, kMaxMessageBytes));
}

// Checks that the caller may see the job, and waits for room to copy it.
absl::Status PrepareToShow(const Backend& backend, Call& call, const std::string& id) {
  size_t job_bytes = 0;
  {
    CCF_ASSIGN_OR_RETURN(const StoredJob stored,
                         FindVisibleJob(backend.store->jobs(), call.grant(), id));
    job_bytes = stored.body.size();
  }
  return ReserveJob(call, job_bytes);
}

bool IsLiveJob(const std::string& id) { return IsLiveJobId(ParseJobId(id).value_or(0)); }

// Describes a revision of a live graph as the job that would have found its labels.
absl::StatusOr<v1::Job> ShowLiveJob(const Backend& backend, Call& call, const std::string& id) {
  v1::ResultRef name;
  name.set_job(id);
  v1::Job job;
  CCF_RETURN_IF_ERROR(ReadResult(backend, call, {name}, [&](const OpenResult& result) {
    if (result.live == nullptr) return absl::NotFoundError("there is no job " + id);
    const GraphInfo& graph = result.live->view->graph();
    const live::IndexState& state = result.live->state;
    job.set_id(FormatJobId(result.reader->job()));
    job.set_graph(graph.name);
    job.set_revision(result.reader->revision());
    CCF_ASSIGN_OR_RETURN(
        *job.mutable_options(),
        CompleteOptions(LabelingOptions(SettingsOf(graph).options()), graph, UINT64_MAX));
    job.set_state(v1::JOB_STATE_SUCCEEDED);
    job.set_automatic(true);
    *job.mutable_create_time() = *job.mutable_start_time() = *job.mutable_end_time() =
        ToWire(graph.update_time);
    JobSummary summary{.edges = graph.edge_count, .hub_count = state.hubs};
    if (job.options().has_rules() || state.verdicts.apart + state.verdicts.together > 0)
      summary.rules = {.set_aside_edges = state.set_aside_edges,
                       .apart_pairs = state.verdicts.apart,
                       .together_pairs = state.verdicts.together};
    CCF_ASSIGN_OR_RETURN(SizeCounts sizes, result.reader->SizeDistribution());
    Summarize(std::move(sizes), &summary);
    *job.mutable_summary() = ToWire(summary);
    return absl::OkStatus();
  }));
  return job;
}

absl::StatusOr<v1::Job> SubmitJob(const Backend& backend, Call& call,
                                  const v1::SubmitJobRequest& request) {
  CCF_RETURN_IF_ERROR(CheckGraph(call, request.graph()));
  CCF_RETURN_IF_ERROR(CheckRequestId(request.request_id()));
  return backend.scheduler->Submit(request);
}

absl::StatusOr<v1::Job> GetJob(const Backend& backend, Call& call,
                               const v1::GetJobRequest& request) {
  if (IsLiveJob(request.job())) return ShowLiveJob(backend, call, request.job());
  CCF_RETURN_IF_ERROR(PrepareToShow(backend, call, request.job()));
  return backend.scheduler->Get(request.job());
}

absl::StatusOr<v1::ListJobsResponse> ListJobs(const Backend& backend, Call& call,
                                              const v1::ListJobsRequest& request) {
  if (!request.graph().empty()) CCF_RETURN_IF_ERROR(CheckGraph(call, request.graph()));
  if (!v1::JobState_IsValid(request.state()))
    return absl::InvalidArgumentError("state is not a JobState");
  CCF_ASSIGN_OR_RETURN(const size_t size, PageSize(request.page_size(), 100, 1000));
  CCF_ASSIGN_OR_RETURN(const PageStart start, ParsePageToken(Listing::kJobs, request.page_token()));
  const std::string filter = absl::StrCat(request.state(), " ", request.graph());
  CCF_RETURN_IF_ERROR(CheckSubject(start, filter));
  CCF_RETURN_IF_ERROR(call.BeginWork(kJobListMemory));
  const Scheduler::ListQuery query{
      .graph = request.graph(),
      .state = request.state(),
      .before_job = start.after,
      .limit = size + 1,
      .visible = [&call](std::string_view graph) { return call.grant().Covers(graph); }};
  CCF_ASSIGN_OR_RETURN(std::vector<v1::Job> jobs, backend.scheduler->List(query));
  v1::ListJobsResponse response;
  if (jobs.size() > size) {
    jobs.pop_back();
    response.set_next_page_token(
        MakePageToken(Listing::kJobs, {.after = jobs.back().id(), .subject = filter}));
  }
  for (v1::Job& job : jobs) *response.add_jobs() = std::move(job);
  return response;
}

absl::Status WatchJob(const Backend& backend, Call& call, const v1::WatchJobRequest& request) {
  if (IsLiveJob(request.job())) {
    CCF_ASSIGN_OR_RETURN(const v1::Job job, ShowLiveJob(backend, call, request.job()));
    return call.SetResponse(job);
  }
  CCF_RETURN_IF_ERROR(PrepareToShow(backend, call, request.job()));
  const auto send = [&](const v1::Job& job) {
    CCF_RETURN_IF_ERROR(call.SetResponse(job));
    return call.SendResponse();
  };
  const auto make_room = [&](size_t job_bytes) { return ReserveJob(call, job_bytes); };
  return backend.scheduler->Watch(request.job(), call.cancel_check(), send, make_room);
}

absl::StatusOr<v1::Job> CancelJob(const Backend& backend, Call& call,
                                  const v1::CancelJobRequest& request) {
  if (IsLiveJob(request.job())) return ShowLiveJob(backend, call, request.job());
  CCF_RETURN_IF_ERROR(FindVisibleJob(backend.store->jobs(), call.grant(), request.job()).status());
  return backend.scheduler->Cancel(request.job());
}

absl::StatusOr<Empty> DeleteJob(const Backend& backend, Call& call,
                                const v1::DeleteJobRequest& request) {
  if (IsLiveJob(request.job())) {
    CCF_RETURN_IF_ERROR(ShowLiveJob(backend, call, request.job()).status());
    return absl::FailedPreconditionError(
        request.job() +
        " holds the result of a live graph, and goes by itself once it is replaced");
  }
  CCF_RETURN_IF_ERROR(FindVisibleJob(backend.store->jobs(), call.grant(), request.job()).status());
  CCF_RETURN_IF_ERROR(backend.scheduler->DeleteJob(request.job()));
  return Empty();
}

}  // namespace

ServiceRoutes JobRoutes(const Backend& backend) {
  return {"ccf.v1.JobService",
          {{"SubmitJob", Role::kReadWrite, Handle(backend, SubmitJob)},
           {"GetJob", Role::kReadOnly, Handle(backend, GetJob)},
           {"ListJobs", Role::kReadOnly, Handle(backend, ListJobs)},
           {"WatchJob", Role::kReadOnly, Handle(backend, WatchJob)},
           {"CancelJob", Role::kReadWrite, Handle(backend, CancelJob)},
           {"DeleteJob", Role::kReadWrite, Handle(backend, DeleteJob)}}};
}

}  // namespace ccf
