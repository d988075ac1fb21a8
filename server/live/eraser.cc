#include "server/live/eraser.h"

#include <algorithm>
#include <map>
#include <utility>

#include "absl/synchronization/notification.h"
#include "base/log.h"
#include "base/status.h"
#include "proto/wire/job_facts.h"
#include "proto/wire/names.h"
#include "server/jobs/job_state.h"
#include "server/jobs/scheduler.h"
#include "server/jobs/settings.h"
#include "storage/store.h"

namespace ccf {
namespace {

constexpr absl::Duration kErasureRetry = absl::Seconds(5);
constexpr absl::Duration kErasurePoll = absl::Milliseconds(50);

// Adds the graph's jobs to `jobs`, each with whether it is automatic.
absl::Status ListJobsOf(const JobStore& store, const std::string& graph,
                        std::map<uint64_t, bool>* jobs) {
  return ScanJobs(store, graph, UINT64_MAX, [&](const StoredJob& stored) -> absl::StatusOr<bool> {
    const absl::StatusOr<SavedJob> record = DecodeJob(stored);
    (*jobs)[stored.id] = record.ok() && record->job.automatic();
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

Eraser::Eraser(DataStore* store, Scheduler* scheduler, LiveGraphs* live)
    : store_(store), scheduler_(scheduler), live_(live) {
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
  if (!info.is_live() && latest.ok() && latest->revision == info.revision) return latest->id;
  return MakeResult(info, info.revision, cancelled);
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

  std::map<uint64_t, bool> jobs;
  CCF_RETURN_IF_ERROR(ListJobsOf(store_->jobs(), name, &jobs));
  // They are bound to go, and the new job would have to wait for them.
  for (const auto& [id, automatic] : jobs) {
    if (!automatic) scheduler_->Cancel(FormatJobId(id)).IgnoreError();
  }
  CCF_ASSIGN_OR_RETURN(const uint64_t kept, MakeResult(graph, revision, cancelled));
  // A job that came meanwhile has claimed the old snapshot, whatever its revision. Only a live
  // graph's next job is sure to have come later.
  CCF_RETURN_IF_ERROR(ListJobsOf(store_->jobs(), name, &jobs));
  for (const auto& [id, automatic] : jobs) {
    if (id == kept || (id > kept && automatic && graph.is_live())) continue;
    CCF_RETURN_IF_ERROR(DeleteJob(FormatJobId(id)));
    erasure->add_deleted_jobs(FormatJobId(id));
  }
  erasure->set_job(FormatJobId(kept));
  if (graph.is_live())
    CCF_RETURN_IF_ERROR(
        store_->live().TrimFeed({name, graph.live.epoch}, absl::InfinitePast(), revision));
  CCF_RETURN_IF_ERROR(store_->FinishErasure(name, revision, cancelled));
  Log(LogLevel::kInfo, "erasure_finished",
      {{"graph", name}, {"revision", revision}, {"deleted_jobs", erasure->deleted_jobs_size()}});
  return absl::OkStatus();
}

absl::StatusOr<uint64_t> Eraser::MakeResult(const GraphInfo& graph, uint64_t revision,
                                            const CancelCheck& cancelled) {
  if (graph.is_live()) {
    CCF_ASSIGN_OR_RETURN(const std::shared_ptr<LiveGraph> live, live_->Get(graph));
    return live->AwaitResult({.revision = revision, .cancelled = cancelled});
  }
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
