#include "server/live/eraser.h"

#include <algorithm>
#include <utility>

#include "absl/synchronization/notification.h"
#include "base/log.h"
#include "base/status.h"
#include "proto/wire/job_facts.h"
#include "proto/wire/names.h"
#include "server/jobs/job_state.h"
#include "server/jobs/maintenance.h"
#include "server/jobs/scheduler.h"
#include "server/jobs/settings.h"
#include "storage/store.h"

namespace ccf {
namespace {

constexpr absl::Duration kErasureRetry = absl::Seconds(5);
constexpr absl::Duration kErasurePoll = absl::Milliseconds(50);

absl::Status ListJobsOf(const JobStore& store, const std::string& graph, std::set<uint64_t>* jobs) {
  return ScanJobs(store, graph, UINT64_MAX, [&](const StoredJob& stored) -> absl::StatusOr<bool> {
    jobs->insert(stored.id);
    return true;
  });
}

}  // namespace

struct Eraser::Task {
  std::string graph;
  absl::Notification done = {};
  absl::Status status = {};
  v1::Erasure erasure = {};
};

Eraser::Eraser(DataStore* store, Scheduler* scheduler, Maintenance* maintenance, LiveGraphs* live)
    : store_(store), scheduler_(scheduler), maintenance_(maintenance), live_(live) {
  store->graphs()
      .ForEach([this](const GraphInfo& graph) {
        if (!graph.erasure.pending) return;
        const absl::MutexLock lock(&mutex_);
        pending_.insert(graph.name);
        queue_.emplace_back(new Task{graph.name});
      })
      .IgnoreError();
  thread_ = std::thread([this] { Run(); });
}

Eraser::~Eraser() {
  Stop();
  thread_.join();
}

void Eraser::Stop() {
  const absl::MutexLock lock(&mutex_);
  stopping_ = true;
}

bool Eraser::stopping() const {
  const absl::MutexLock lock(&mutex_);
  return stopping_;
}

size_t Eraser::pending() const {
  const absl::MutexLock lock(&mutex_);
  return pending_.size();
}

absl::StatusOr<uint64_t> Eraser::CurrentResult(const std::string& graph,
                                               const CancelCheck& cancelled) {
  CCF_ASSIGN_OR_RETURN(const GraphInfo info, store_->graphs().Get(graph));
  const absl::StatusOr<StoredJob> latest = store_->jobs().Get(info.latest_result_job);
  if (latest.ok() && latest->revision == info.revision) return latest->id;
  return MakeResult(info, cancelled);
}

absl::Status Eraser::Finish(const std::string& graph, const CancelCheck& cancelled,
                            v1::Erasure* erasure) {
  std::shared_ptr<Task> task;
  {
    const absl::MutexLock lock(&mutex_);
    // Erasures that wait for their turn share it.
    const auto queued = std::ranges::find(queue_, graph, &Task::graph);
    task = queued != queue_.end() ? *queued : queue_.emplace_back(new Task{graph});
    pending_.insert(graph);
  }
  while (!task->done.WaitForNotificationWithTimeout(kErasurePoll)) {
    if (stopping() || cancelled()) return absl::UnavailableError("the erasure was interrupted");
  }
  erasure->MergeFrom(task->erasure);
  return task->status;
}

void Eraser::Run() {
  while (true) {
    std::shared_ptr<Task> task;
    {
      const absl::MutexLock lock(&mutex_);
      const auto has_work = [this] { return stopping_ || !queue_.empty(); };
      if (!mutex_.AwaitWithTimeout(absl::Condition(&has_work), kErasureRetry)) {
        for (const std::string& graph : pending_) queue_.emplace_back(new Task{graph});
      }
      if (stopping_) return;
      if (queue_.empty()) continue;
      task = std::move(queue_.front());
      queue_.pop_front();
    }
    task->status = Erase(task->graph, &task->erasure);
    if (task->status.ok() || absl::IsNotFound(store_->graphs().Get(task->graph).status())) {
      const absl::MutexLock lock(&mutex_);
      if (std::ranges::count(queue_, task->graph, &Task::graph) == 0) pending_.erase(task->graph);
    } else if (!stopping()) {
      Log(LogLevel::kWarning, "erasure_failed",
          {{"graph", task->graph}, {"error", task->status.ToString()}});
    }
    task->done.Notify();
  }
}

absl::Status Eraser::Erase(const std::string& name, v1::Erasure* erasure) {
  const CancelCheck cancelled = [this] { return stopping(); };
  CCF_ASSIGN_OR_RETURN(const GraphInfo graph, store_->graphs().Get(name));
  if (!graph.erasure.pending) return absl::OkStatus();
  const uint64_t revision = graph.erasure.revision;

  std::set<uint64_t> jobs;
  CCF_RETURN_IF_ERROR(ListJobsOf(store_->jobs(), name, &jobs));
  // They are bound to go, and the new job would have to wait for them.
  for (const uint64_t id : jobs) scheduler_->Cancel(FormatJobId(id)).IgnoreError();
  CCF_ASSIGN_OR_RETURN(const uint64_t kept, graph.is_live() ? RewriteLiveGraph(graph, cancelled)
                                                            : MakeResult(graph, cancelled));
  // A job that came meanwhile has claimed the old snapshot, whatever its revision.
  CCF_RETURN_IF_ERROR(ListJobsOf(store_->jobs(), name, &jobs));
  jobs.erase(kept);
  for (const uint64_t id : jobs) {
    CCF_RETURN_IF_ERROR(DeleteJob(FormatJobId(id)));
    erasure->add_deleted_jobs(FormatJobId(id));
  }
  erasure->set_job(FormatJobId(kept));
  CCF_RETURN_IF_ERROR(store_->FinishErasure(name, revision, cancelled));
  Log(LogLevel::kInfo, "erasure_finished",
      {{"graph", name}, {"revision", revision}, {"deleted_jobs", erasure->deleted_jobs_size()}});
  return absl::OkStatus();
}

absl::StatusOr<uint64_t> Eraser::RewriteLiveGraph(const GraphInfo& graph,
                                                  const CancelCheck& cancelled) {
  CCF_RETURN_IF_ERROR(maintenance_->Compact(graph.name, cancelled));
  CCF_RETURN_IF_ERROR(live_->Rebuild(graph.name, cancelled));
  CCF_ASSIGN_OR_RETURN(const GraphInfo now, store_->graphs().Get(graph.name));
  if (!now.is_live()) return SettingsChanged(graph.name);
  CCF_RETURN_IF_ERROR(
      store_->live().TrimFeed(IdOf(now), absl::InfinitePast(), graph.erasure.revision));
  return LiveJobId(now.live.serial, now.revision);
}

absl::StatusOr<uint64_t> Eraser::MakeResult(const GraphInfo& graph, const CancelCheck& cancelled) {
  v1::JobOptions options = SettingsOf(graph).options();
  if (graph.settings.empty() && graph.latest_result_job != 0) {
    CCF_ASSIGN_OR_RETURN(const SavedJob latest, LoadJob(store_->jobs(), graph.latest_result_job));
    options = latest.job.options();
  }
  CCF_ASSIGN_OR_RETURN(v1::Job job, scheduler_->SubmitAutomatic(graph.name, options));
  const std::string id = job.id();
  CCF_RETURN_IF_ERROR(scheduler_->Watch(id, cancelled, [&](const v1::Job& update) {
    job = update;
    return absl::OkStatus();
  }));
  if (job.state() == v1::JOB_STATE_SUCCEEDED) return ParseJobId(id);
  scheduler_->DeleteJob(id).IgnoreError();
  if (!job.has_error()) return absl::AbortedError(id + " was cancelled");
  return absl::Status(static_cast<absl::StatusCode>(job.error().code()), job.error().message());
}

absl::Status Eraser::DeleteJob(const std::string& job) {
  absl::Status status = scheduler_->Cancel(job).status();
  if (status.ok())
    status = scheduler_->Watch(
        job, [this] { return stopping(); }, [](const v1::Job&) { return absl::OkStatus(); });
  if (status.ok()) status = scheduler_->DeleteJob(job);
  return absl::IsNotFound(status) ? absl::OkStatus() : status;
}

}  // namespace ccf
