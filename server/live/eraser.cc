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

absl::Status ListJobsOf(const JobStore& store, const std::string& graph, std::set<uint64_t>* jobs,
                        uint64_t before_revision = UINT64_MAX) {
  return ScanJobs(store, graph, UINT64_MAX, [&](const StoredJob& stored) -> absl::StatusOr<bool> {
    if (stored.revision < before_revision) jobs->insert(stored.id);
    return true;
  });
}

}  // namespace

struct Eraser::Task {
  std::string graph;
  uint64_t rewritten = 0;  // The erasure that only readers still keep on disk.
  absl::Notification done = {};
  absl::Status status = {};
  v1::Erasure erasure = {};
};

Eraser::Eraser(DataStore* store, Scheduler* scheduler, Maintenance* maintenance, LiveGraphs* live)
    : store_(store), scheduler_(scheduler), maintenance_(maintenance), live_(live) {
  store->graphs()
      .ForEach([this](const GraphInfo& graph) {
        if (!graph.erasure.pending && graph.purges.deadline == absl::InfiniteFuture()) return;
        const absl::MutexLock lock(&mutex_);
        schedules_[graph.name] = graph.purges;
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

absl::Time Eraser::deadline() const {
  const absl::MutexLock lock(&mutex_);
  absl::Time earliest = absl::InfiniteFuture();
  for (const auto& [graph, schedule] : schedules_) earliest = std::min(earliest, schedule.deadline);
  return earliest;
}

absl::StatusOr<uint64_t> Eraser::CurrentResult(const std::string& graph,
                                               const CancelCheck& cancelled) {
  CCF_ASSIGN_OR_RETURN(const GraphInfo info, store_->graphs().Get(graph));
  const absl::StatusOr<StoredJob> latest = store_->jobs().Get(info.latest_result_job);
  if (latest.ok() && latest->revision == info.revision) return latest->id;
  CCF_ASSIGN_OR_RETURN(const v1::JobOptions options, OptionsOf(info));
  return MakeResult(graph, options, /*full=*/true, cancelled);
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
    // The task waits for a failing disk for as long as that takes, but a caller should hear of it.
    if (absl::Status disk = store_->CheckWritable(); absl::IsUnavailable(disk)) return disk;
  }
  erasure->MergeFrom(task->erasure);
  return task->status;
}

absl::Status Eraser::Schedule(const std::string& graph, const CancelCheck& cancelled,
                              v1::Erasure* erasure) {
  GraphInfo info;
  {
    const absl::MutexLock lock(&mutex_);
    CCF_ASSIGN_OR_RETURN(info, store_->graphs().Get(graph));
    schedules_[graph] = info.purges;
  }
  std::set<uint64_t> older;
  CCF_RETURN_IF_ERROR(ListJobsOf(store_->jobs(), graph, &older, info.purges.last_erasure));
  return older.empty() ? Hide(info, erasure) : Finish(graph, cancelled, erasure);
}

// Null if there is none for now.
std::shared_ptr<Eraser::Task> Eraser::NextTask() {
  const absl::MutexLock lock(&mutex_);
  const auto has_work = [this] { return stopping_ || !queue_.empty(); };
  const bool is_idle = awaiting_readers_.empty() && schedules_.empty();
  mutex_.AwaitWithTimeout(absl::Condition(&has_work), is_idle ? kErasureRetry / 5 : kErasurePoll);
  const auto enqueue = [&](const std::string& graph) {
    if (std::ranges::count(queue_, graph, &Task::graph) == 0) queue_.emplace_back(new Task{graph});
  };
  for (auto& [graph, schedule] : schedules_) {
    if (schedule.next_start > absl::Now()) continue;
    schedule.next_start = absl::InfiniteFuture();
    pending_.insert(graph);
    enqueue(graph);
  }
  if (absl::Now() >= retry_time_) {
    retry_time_ = absl::InfiniteFuture();
    std::ranges::for_each(pending_, enqueue);
  }
  if (queue_.empty()) return nullptr;
  std::shared_ptr<Task> task = std::move(queue_.front());
  queue_.pop_front();
  return task;
}

void Eraser::Run() {
  while (!stopping()) {
    std::shared_ptr<Task> next = NextTask();
    std::vector<std::shared_ptr<Task>> tasks = std::exchange(awaiting_readers_, {});
    if (next != nullptr) tasks.push_back(std::move(next));
    for (const std::shared_ptr<Task>& task : tasks) {
      const absl::StatusOr<bool> done = Work(*task);
      done.value_or(true) ? End(*task, done.status()) : awaiting_readers_.push_back(task);
    }
  }
}

absl::StatusOr<bool> Eraser::Work(Task& task) {
  if (task.rewritten == 0) {
    CCF_ASSIGN_OR_RETURN(GraphInfo graph, store_->graphs().Get(task.graph));
    if (graph.purges.next_start <= absl::Now()) {
      CCF_RETURN_IF_ERROR(store_->graphs().BeginDuePurge(task.graph));
      CCF_ASSIGN_OR_RETURN(graph, store_->graphs().Get(task.graph));
    }
    const bool is_rewritten = std::ranges::any_of(awaiting_readers_, [&](const auto& other) {
      return other->graph == task.graph && other->rewritten == graph.erasure.revision;
    });
    const bool has_later = graph.purges.last_erasure > graph.erasure.revision;
    if (!graph.erasure.pending || (is_rewritten && has_later)) {
      CCF_RETURN_IF_ERROR(Hide(graph, &task.erasure));
      return true;
    }
    CCF_RETURN_IF_ERROR(Rewrite(graph, &task.erasure));
    task.rewritten = graph.erasure.revision;
  }
  return store_->FinishErasure(task.graph, task.rewritten);
}

void Eraser::End(Task& task, const absl::Status& status) {
  task.status = status;
  if (status.ok() && task.rewritten != 0) {
    Log(LogLevel::kInfo, "erasure_finished",
        {{"graph", task.graph},
         {"revision", task.rewritten},
         {"deleted_jobs", task.erasure.deleted_jobs_size()}});
  }
  const absl::MutexLock lock(&mutex_);
  const absl::StatusOr<GraphInfo> graph = store_->graphs().Get(task.graph);
  const bool is_gone = absl::IsNotFound(graph.status());
  if (is_gone || (status.ok() && graph.ok())) {
    schedules_.erase(task.graph);
    if (!is_gone && graph->purges.deadline != absl::InfiniteFuture())
      schedules_[task.graph] = graph->purges;
    if (std::ranges::count(queue_, task.graph, &Task::graph) == 0 &&
        (is_gone || !graph->erasure.pending))
      pending_.erase(task.graph);
  } else if (!stopping_) {
    retry_time_ = std::min(retry_time_, absl::Now() + kErasureRetry);
    Log(LogLevel::kWarning, "erasure_failed",
        {{"graph", task.graph}, {"error", status.ToString()}});
  }
  task.done.Notify();
}

// Replaces the results from before the graph's last erasure.
absl::Status Eraser::Hide(const GraphInfo& graph, v1::Erasure* erasure) {
  std::set<uint64_t> older;
  CCF_RETURN_IF_ERROR(ListJobsOf(store_->jobs(), graph.name, &older, graph.purges.last_erasure));
  for (const uint64_t id : older) scheduler_->Cancel(FormatJobId(id)).IgnoreError();
  uint64_t kept = graph.latest_result_job;
  if (const std::shared_ptr<LiveGraph> live = live_->Find(graph.name)) {
    live_->kept().Drop(*live);
    kept = LiveJobId(graph.live.serial, graph.revision);
  } else if (older.contains(kept)) {
    CCF_ASSIGN_OR_RETURN(const v1::JobOptions options, OptionsOf(graph));
    CCF_ASSIGN_OR_RETURN(
        kept, MakeResult(graph.name, options, /*full=*/false, [this] { return stopping(); }));
  }
  if (kept != 0) erasure->set_job(FormatJobId(kept));
  return DeleteJobs(older, erasure);
}

// Leaves nothing but readers that claims the graph's data from before its erasure.
absl::Status Eraser::Rewrite(const GraphInfo& graph, v1::Erasure* erasure) {
  const CancelCheck cancelled = [this] { return stopping(); };
  std::set<uint64_t> jobs;
  CCF_RETURN_IF_ERROR(ListJobsOf(store_->jobs(), graph.name, &jobs));
  // They are bound to go, and the new job would have to wait for them.
  for (const uint64_t id : jobs) scheduler_->Cancel(FormatJobId(id)).IgnoreError();

  CCF_ASSIGN_OR_RETURN(v1::JobOptions options, OptionsOf(graph));
  CCF_ASSIGN_OR_RETURN(const uint64_t kept,
                       graph.is_live() ? RewriteLiveGraph(graph, cancelled)
                                       : MakeResult(graph.name, options, /*full=*/true, cancelled));
  // Entity ids that are kept for later have the old nodes too.
  CCF_ASSIGN_OR_RETURN(const GraphInfo now, store_->graphs().Get(graph.name));
  if (now.entity_revision && options.label() != v1::LABEL_ENTITY) {
    options.set_label(v1::LABEL_ENTITY);
    CCF_RETURN_IF_ERROR(MakeResult(graph.name, options, /*full=*/true, cancelled).status());
  }
  // A job that came meanwhile has claimed the old snapshot, whatever its revision.
  CCF_RETURN_IF_ERROR(ListJobsOf(store_->jobs(), graph.name, &jobs));
  jobs.erase(kept);
  erasure->set_job(FormatJobId(kept));
  return DeleteJobs(jobs, erasure);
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

absl::StatusOr<v1::JobOptions> Eraser::OptionsOf(const GraphInfo& graph) const {
  if (!graph.settings.empty() || graph.latest_result_job == 0) return SettingsOf(graph).options();
  CCF_ASSIGN_OR_RETURN(const SavedJob latest, LoadJob(store_->jobs(), graph.latest_result_job));
  return latest.job.options();
}

absl::StatusOr<uint64_t> Eraser::MakeResult(const std::string& graph, const v1::JobOptions& options,
                                            bool full, const CancelCheck& cancelled) {
  CCF_ASSIGN_OR_RETURN(v1::Job job, scheduler_->SubmitAutomatic(graph, options, full));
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

absl::Status Eraser::DeleteJobs(const std::set<uint64_t>& jobs, v1::Erasure* erasure) {
  for (const uint64_t id : jobs) {
    const std::string job = FormatJobId(id);
    absl::Status status = scheduler_->Cancel(job).status();
    if (status.ok())
      status = scheduler_->Watch(
          job, [this] { return stopping(); }, [](const v1::Job&) { return absl::OkStatus(); });
    if (status.ok()) status = scheduler_->DeleteJob(job);
    if (!absl::IsNotFound(status)) CCF_RETURN_IF_ERROR(status);
    erasure->add_deleted_jobs(job);
  }
  return absl::OkStatus();
}

}  // namespace ccf
