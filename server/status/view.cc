#include "server/status/view.h"

#include <algorithm>
#include <functional>
#include <utility>

#include "base/status.h"
#include "proto/job_facts.h"
#include "proto/names.h"
#include "proto/wire.h"
#include "server/access/visible.h"
#include "server/jobs/job_state.h"
#include "server/jobs/scheduler.h"
#include "storage/store.h"

namespace ccf::status {
namespace {

constexpr size_t kOverviewRows = 10;
constexpr size_t kPageRows = 100;

template <typename Row>
Listing<Row> FirstOf(std::vector<Row> rows, size_t limit) {
  const bool more = rows.size() > limit;
  if (more) rows.resize(limit);
  return {std::move(rows), more};
}

void Insert(v1::Job job, size_t position, Listing<v1::Job>* list) {
  job.clear_rounds();
  if (job.has_summary()) job.mutable_summary()->clear_hubs();
  // Unlike a move, a copy leaves the memory of the cleared fields behind.
  list->rows.insert(list->rows.begin() + position, job);
  if (list->rows.size() <= kOverviewRows) return;
  list->rows.pop_back();
  list->more = true;
}

// `job` is older than those in the list, so it goes ahead of any with its priority.
void InsertByTurn(v1::Job job, Listing<v1::Job>* list) {
  const auto place =
      std::ranges::lower_bound(list->rows, job.priority(), std::greater(), &v1::Job::priority);
  Insert(std::move(job), place - list->rows.begin(), list);
}

void File(v1::Job job, Overview* overview) {
  if (HasEnded(job)) {
    Insert(std::move(job), overview->ended.rows.size(), &overview->ended);
  } else if (job.state() == v1::JOB_STATE_RUNNING) {
    ++overview->running_count;
    InsertByTurn(std::move(job), &overview->running);
  } else {
    ++overview->queued_count;
    InsertByTurn(std::move(job), &overview->queued);
  }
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
  CCF_RETURN_IF_ERROR(FindJobs(&overview));
  CCF_ASSIGN_OR_RETURN(Listing<GraphInfo> graphs, ListGraphs(""));
  overview.graphs = FirstOf(std::move(graphs.rows), kOverviewRows);
  return overview;
}

absl::StatusOr<Listing<GraphInfo>> View::ListGraphs(const std::string& after) const {
  CCF_ASSIGN_OR_RETURN(std::vector<GraphInfo> graphs,
                       ListVisibleGraphs(server_.store->graphs(), grant_, after, kPageRows + 1));
  return FirstOf(std::move(graphs), kPageRows);
}

absl::StatusOr<GraphInfo> View::GetGraph(const std::string& name) const {
  CCF_RETURN_IF_ERROR(CheckName(name));
  CCF_RETURN_IF_ERROR(grant_.CheckGraph(name));
  return server_.store->graphs().Get(name);
}

absl::StatusOr<Listing<v1::Job>> View::ListJobs(const std::string& graph,
                                                const std::string& before) const {
  CCF_ASSIGN_OR_RETURN(
      std::vector<v1::Job> jobs,
      server_.scheduler->List({.graph = graph,
                               .before_job = before,
                               .limit = kPageRows + 1,
                               .visible = std::bind_front(&Grant::Covers, &grant_)}));
  return FirstOf(std::move(jobs), kPageRows);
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

absl::Status View::FindJobs(Overview* overview) const {
  const uint64_t all_ended_below = *first_unfinished_job_;
  uint64_t first_unfinished = 0;
  const auto visit = [&](const StoredJob& stored) -> absl::StatusOr<bool> {
    if (first_unfinished == 0) first_unfinished = stored.id + 1;
    if (!stored.finished) first_unfinished = stored.id;
    if (stored.finished && overview->ended.more) return stored.id >= all_ended_below;
    if (!grant_.Covers(stored.graph)) return true;
    absl::StatusOr<v1::Job> job = server_.scheduler->Get(FormatJobId(stored.id));
    // It is just being queued, or has just been deleted.
    if (absl::IsUnavailable(job.status()) || absl::IsNotFound(job.status())) return true;
    CCF_RETURN_IF_ERROR(job.status());
    File(*std::move(job), overview);
    return true;
  };
  CCF_RETURN_IF_ERROR(ScanJobs(server_.store->jobs(), "", UINT64_MAX, visit));
  *first_unfinished_job_ = first_unfinished;
  return absl::OkStatus();
}

}  // namespace ccf::status
