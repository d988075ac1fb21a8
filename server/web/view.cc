#include "server/web/view.h"

#include <algorithm>
#include <functional>
#include <utility>

#include "base/status.h"
#include "proto/wire/job_facts.h"
#include "proto/wire/names.h"
#include "proto/wire/wire.h"
#include "server/access/visible.h"
#include "server/jobs/job_state.h"
#include "server/jobs/scheduler.h"
#include "server/live/live_graphs.h"
#include "server/services/services.h"
#include "storage/store.h"

namespace ccf::status {
namespace {

constexpr size_t kOverviewRows = 10;
constexpr size_t kPageRows = 100;

template <typename Row>
ListHead<Row> FirstOf(std::vector<Row> rows, size_t limit) {
  const bool more = rows.size() > limit;
  if (more) rows.resize(limit);
  return {std::move(rows), more};
}

void Append(v1::Job job, ListHead<v1::Job>* list) {
  list->more = list->rows.size() == kOverviewRows;
  if (list->more) return;
  job.clear_rounds();
  if (job.has_summary()) job.mutable_summary()->clear_hubs();
  // Cleared fields keep their memory. A move would take that along, and a copy does not.
  list->rows.push_back(job);
}

// Whether a job could not be read only because it is just being queued, or has just been deleted.
bool IsTransient(const absl::Status& status) {
  return absl::IsUnavailable(status) || absl::IsNotFound(status);
}

Totals TotalsOf(const Usage& usage) {
  const MemoryBudget& budget = *usage.budget;
  return {.graphs = usage.graphs,
          .job_memory_bytes = budget.Reserved(MemoryUse::kCompute),
          .job_memory_limit_bytes = budget.Capacity(MemoryUse::kCompute),
          .store_bytes = usage.store_bytes,
          .scratch_bytes = usage.scratch_bytes,
          .disk_free_bytes = usage.disk_free_bytes};
}

absl::Status ReadResult(const ResultReader& result, report::JobRecord* record) {
  CCF_ASSIGN_OR_RETURN(const auto counts, result.SizeDistribution());
  for (const auto& [size, count] : counts) {
    record->sizes.add_sizes(size);
    record->sizes.add_counts(count);
  }
  CCF_ASSIGN_OR_RETURN(const ComponentPage page,
                       result.Components(0, 0, {.rows = report::kListedComponents}));
  for (size_t row = 0; row < page.components.size(); ++row) {
    v1::Component& component = record->largest_components.emplace_back();
    ToWire(page.components.ids.Id(row), component.mutable_id());
    component.set_size(page.components.sizes[row]);
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<Overview> View::GetOverview() const {
  const Usage usage = server_.measure();
  Overview overview{.threads = server_.threads,
                    .memory_limit_bytes = usage.memory_limit_bytes,
                    .writable = usage.store_writable};
  if (grant_.CheckAllGraphs().ok()) overview.totals = TotalsOf(usage);
  CCF_RETURN_IF_ERROR(FindUnfinishedJobs(&overview));
  CCF_RETURN_IF_ERROR(FindEndedJobs(&overview.ended));
  CCF_ASSIGN_OR_RETURN(ListHead<GraphRow> graphs, ListGraphs(""));
  overview.graphs = FirstOf(std::move(graphs.rows), kOverviewRows);
  return overview;
}

absl::StatusOr<ListHead<GraphRow>> View::ListGraphs(const std::string& after) const {
  CCF_ASSIGN_OR_RETURN(std::vector<GraphInfo> graphs,
                       ListVisibleGraphs(server_.store->graphs(), grant_, after, kPageRows + 1));
  std::vector<GraphRow> rows;
  rows.reserve(graphs.size());
  for (GraphInfo& graph : graphs) rows.push_back(RowOf(std::move(graph)));
  return FirstOf(std::move(rows), kPageRows);
}

absl::StatusOr<GraphRow> View::GetGraph(const std::string& name) const {
  CCF_RETURN_IF_ERROR(CheckName(name));
  CCF_RETURN_IF_ERROR(grant_.CheckGraph(name));
  CCF_ASSIGN_OR_RETURN(GraphInfo graph, server_.store->graphs().Get(name));
  return RowOf(std::move(graph));
}

GraphRow View::RowOf(GraphInfo graph) const {
  GraphRow row{std::move(graph)};
  if (row.info.is_live()) {
    row.live = server_.backend->live->StatusOf(row.info);
    return row;
  }
  const absl::StatusOr<StoredJob> latest = server_.store->jobs().Get(row.info.latest_result_job);
  if (latest.ok() && latest->revision < row.info.revision) row.stale_revision = latest->revision;
  return row;
}

absl::StatusOr<JobList> View::ListJobs(const std::string& graph, v1::JobState state,
                                       const std::string& before) const {
  CCF_ASSIGN_OR_RETURN(
      std::vector<v1::Job> jobs,
      server_.scheduler->List({.graph = graph,
                               .state = state,
                               .before_job = before,
                               .limit = kPageRows + 1,
                               .visible = std::bind_front(&Grant::Covers, &grant_)}));
  return JobList{FirstOf(std::move(jobs), kPageRows), state};
}

absl::StatusOr<report::JobRecord> View::GetJob(const std::string& id) const {
  const JobStore& jobs = server_.store->jobs();
  CCF_ASSIGN_OR_RETURN(const StoredJob stored, FindVisibleJob(jobs, grant_, id));
  report::JobRecord record;
  CCF_ASSIGN_OR_RETURN(record.job, server_.scheduler->Get(id));
  if (record.job.state() != v1::JOB_STATE_SUCCEEDED) return record;
  CCF_ASSIGN_OR_RETURN(const auto result, jobs.OpenResult(stored.id));
  CCF_RETURN_IF_ERROR(ReadResult(*result, &record));
  return record;
}

absl::Status View::FindUnfinishedJobs(Overview* overview) const {
  for (const uint64_t id : server_.scheduler->Unfinished()) {
    absl::StatusOr<v1::Job> job = server_.scheduler->Get(FormatJobId(id));
    if (IsTransient(job.status())) continue;
    CCF_RETURN_IF_ERROR(job.status());
    if (HasEnded(*job) || !grant_.Covers(job->graph())) continue;
    const bool running = job->state() == v1::JOB_STATE_RUNNING;
    ++(running ? overview->running_count : overview->queued_count);
    Append(*std::move(job), running ? &overview->running : &overview->queued);
  }
  return absl::OkStatus();
}

absl::Status View::FindEndedJobs(ListHead<v1::Job>* ended) const {
  const JobStore& jobs = server_.store->jobs();
  CCF_ASSIGN_OR_RETURN(
      std::vector<uint64_t> ids,
      ended_jobs_->Latest(jobs, std::bind_front(&Grant::Covers, &grant_), kOverviewRows + 1));
  // Those that ended too long ago to be known follow in the order of their ids.
  CCF_RETURN_IF_ERROR(ScanJobs(jobs, "", UINT64_MAX, [&](const StoredJob& stored) {
    if (ids.size() > kOverviewRows) return false;
    if (stored.finished && grant_.Covers(stored.graph) && std::ranges::count(ids, stored.id) == 0)
      ids.push_back(stored.id);
    return true;
  }));
  for (const uint64_t id : ids) {
    absl::StatusOr<v1::Job> job = server_.scheduler->Get(FormatJobId(id));
    if (IsTransient(job.status())) continue;
    CCF_RETURN_IF_ERROR(job.status());
    if (HasEnded(*job)) Append(*std::move(job), ended);
  }
  return absl::OkStatus();
}

}  // namespace ccf::status
