#include "server/jobs/scheduler.h"

#include <algorithm>
#include <optional>

#include "absl/base/call_once.h"
#include "absl/strings/str_cat.h"
#include "base/log.h"
#include "base/status.h"
#include "base/text.h"
#include "proto/wire/job_facts.h"
#include "proto/wire/names.h"
#include "server/jobs/expiry.h"
#include "server/jobs/job_queue.h"
#include "server/jobs/job_wire.h"
#include "server/jobs/settings.h"
#include "server/jobs/workers.h"
#include "server/spark/engine.h"
#include "storage/store.h"

namespace ccf {
namespace {

// A watcher hears of a job's end at once, and of other changes this often.
constexpr absl::Duration kWatchInterval = absl::Milliseconds(50);
// How long Cancel() waits for a running job to stop.
constexpr absl::Duration kCancelTimeout = absl::Seconds(2);

constexpr int kAutomaticPriority = INT32_MAX;

absl::Status StoppingError() { return absl::UnavailableError("the server is shutting down"); }

// INVALID_ARGUMENT unless `request` asks for what the job with its request id was asked for.
absl::Status CheckIsRetry(const v1::SubmitJobRequest& request, const GraphInfo& graph,
                          const StoredJob& stored) {
  CCF_ASSIGN_OR_RETURN(const SavedJob earlier, DecodeJob(stored));
  // The server may have had more memory when it accepted the job.
  CCF_ASSIGN_OR_RETURN(const v1::JobOptions options,
                       CompleteOptions(WithSettings(request, graph), graph, UINT64_MAX));
  if (request.priority() == earlier.job.priority() &&
      options.SerializeAsString() == RequestedOptions(earlier).SerializeAsString()) {
    return absl::OkStatus();
  }
  return absl::InvalidArgumentError(absl::StrCat(
      "the request id ", Quote(request.request_id()), " was used for ", earlier.job.id(),
      ", which has other options or another priority. Give this job a request id of its own."));
}

class StoreScheduler : public Scheduler {
 public:
  StoreScheduler(const Options& options, DataStore* store, ResourcePool* pool, Metrics* metrics)
      : options_(options),
        store_(store),
        pool_(pool),
        metrics_(metrics),
        queue_(std::max(1, options.max_crashes - 1), metrics,
               std::bind_front(&StoreScheduler::ExpireOlderJobs, this)) {}
  ~StoreScheduler() override { StoreScheduler::Stop(); }

  absl::Status Recover() {
    CCF_RETURN_IF_ERROR(TakeUpStoredJobs());
    pool_->RemoveStaleScratch([this](const std::string& name) {
      const absl::StatusOr<uint64_t> id = ParseJobId(name);
      return id.ok() && queue_.Find(*id) != nullptr;
    });
    const JobAttempt::Context context = {&store_->jobs(), pool_, metrics_, &stopping_,
                                         options_.spark};
    workers_.emplace(options_, context, &queue_, pool_);
    return absl::OkStatus();
  }

  void Stop() override {
    absl::call_once(stop_once_, [this] {
      stopping_.Notify();
      queue_.Close();
      workers_.reset();
    });
  }

  absl::StatusOr<v1::Job> Submit(const v1::SubmitJobRequest& request) override {
    return Enqueue(request, /*automatic=*/false);
  }

  absl::StatusOr<v1::Job> SubmitAutomatic(const std::string& graph, const v1::JobOptions& options,
                                          bool full) override {
    v1::SubmitJobRequest request;
    request.set_graph(graph);
    *request.mutable_options() = LabelingOptions(options);
    request.mutable_options()->set_full(full);
    request.set_priority(kAutomaticPriority);
    request.set_ignore_settings(true);
    return Enqueue(request, /*automatic=*/true);
  }

  absl::StatusOr<v1::Job> Get(std::string_view job) const override {
    CCF_ASSIGN_OR_RETURN(const std::shared_ptr<ActiveJob> found, Find(job));
    return found->record().job;
  }

  absl::StatusOr<std::vector<v1::Job>> List(const ListQuery& query) const override {
    uint64_t before = UINT64_MAX;
    if (!query.before_job.empty()) {
      CCF_ASSIGN_OR_RETURN(before, ParseJobId(query.before_job));
    }
    std::vector<v1::Job> jobs;
    const auto collect = [&](const StoredJob& stored) -> absl::StatusOr<bool> {
      if (jobs.size() == query.limit) return false;
      if (query.visible && !query.visible(stored.graph)) return true;
      CCF_ASSIGN_OR_RETURN(v1::Job job, Show(stored));
      if (query.state != v1::JOB_STATE_UNSPECIFIED && query.state != job.state()) return true;
      job.clear_rounds();
      if (job.has_summary()) job.mutable_summary()->clear_hubs();
      jobs.push_back(job);  // Unlike a move, a copy leaves the memory of the cleared fields behind.
      return true;
    };
    CCF_RETURN_IF_ERROR(ScanJobs(store_->jobs(), query.graph, before, collect));
    return jobs;
  }

  std::vector<uint64_t> Unfinished() const override { return queue_.Ids(); }

  absl::Status Watch(std::string_view job, const CancelCheck& cancelled, const JobSink& sink,
                     const MakeRoom& make_room) const override {
    CCF_ASSIGN_OR_RETURN(const std::shared_ptr<ActiveJob> active, Find(job));
    for (uint64_t sent = 0;; active->AwaitEnd(kWatchInterval)) {
      if (const uint64_t version = active->version(); version != sent) {
        sent = version;
        if (make_room) CCF_RETURN_IF_ERROR(make_room(active->job_bytes()));
        const v1::Job current = active->record().job;
        CCF_RETURN_IF_ERROR(sink(current));
        if (HasEnded(current)) return absl::OkStatus();
      }
      if (stopping_.HasBeenNotified()) return StoppingError();
      if (cancelled && cancelled()) return absl::CancelledError("the watch was cancelled");
    }
  }

  absl::StatusOr<v1::Job> Cancel(std::string_view job) override {
    CCF_ASSIGN_OR_RETURN(const std::shared_ptr<ActiveJob> active, Find(job));
    if (queue_.TakeToCancel(active.get())) {
      if (absl::Status status = CancelQueued(active.get()); !status.ok()) {
        queue_.Add(active);
        return status;
      }
    } else {
      active->Cancel();
      active->AwaitEnd(kCancelTimeout);
    }
    v1::Job current = active->record().job;
    // The next server would know nothing of the request.
    if (!HasEnded(current) && stopping_.HasBeenNotified()) return StoppingError();
    return current;
  }

  absl::Status DeleteJob(std::string_view job) override {
    CCF_ASSIGN_OR_RETURN(const uint64_t id, ParseJobId(job));
    absl::MutexLock lock(&mutex_);
    CCF_RETURN_IF_ERROR(store_->jobs().Delete(id));
    Log(LogLevel::kInfo, "job_deleted", {{"job", job}});
    return absl::OkStatus();
  }

  absl::Status DeleteGraph(const std::string& graph) override {
    CCF_RETURN_IF_ERROR(CancelAutomaticJobs(graph));
    absl::MutexLock lock(&mutex_);
    return store_->graphs().Delete(graph);
  }

  absl::Status Expire(uint64_t job) override {
    absl::MutexLock lock(&mutex_);
    CCF_ASSIGN_OR_RETURN(const StoredJob stored, store_->jobs().Get(job));
    CCF_ASSIGN_OR_RETURN(const GraphInfo graph, store_->graphs().Get(stored.graph));
    // A live graph of format 2 needs its last result until it is upgraded.
    if (graph.latest_result_job == job || (graph.is_live() && graph.live.serial == 0))
      return absl::OkStatus();
    CCF_RETURN_IF_ERROR(store_->jobs().Delete(job));
    Log(LogLevel::kInfo, "job_expired", {{"job", FormatJobId(job)}, {"graph", stored.graph}});
    return absl::OkStatus();
  }

  absl::Status TakeUpStoredJobs() override {
    absl::MutexLock lock(&mutex_);
    return TakeUp();
  }

 private:
  absl::StatusOr<v1::Job> Enqueue(const v1::SubmitJobRequest& request, bool automatic) {
    if (stopping_.HasBeenNotified()) return StoppingError();
    absl::MutexLock lock(&mutex_);
    CCF_ASSIGN_OR_RETURN(const CreatedJob created, Create(request, automatic));
    CCF_RETURN_IF_ERROR(TakeUp());
    if (created.replayed) return Show(created.job);
    CCF_ASSIGN_OR_RETURN(SavedJob record, DecodeJob(created.job));
    return std::move(record.job);
  }

  absl::StatusOr<CreatedJob> Create(const v1::SubmitJobRequest& request, bool automatic)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    CCF_ASSIGN_OR_RETURN(const GraphInfo graph, store_->graphs().Get(request.graph()));
    if (!request.request_id().empty()) {
      const absl::StatusOr<StoredJob> earlier =
          store_->jobs().FindRequest(request.graph(), request.request_id());
      if (earlier.ok()) {
        CCF_RETURN_IF_ERROR(CheckIsRetry(request, graph, *earlier));
        return CreatedJob{.job = *earlier, .replayed = true};
      }
    }
    SavedJob record;
    CCF_ASSIGN_OR_RETURN(*record.job.mutable_options(),
                         CompleteOptions(WithSettings(request, graph), graph, pool_->MaxMemory()));
    if (record.job.options().engine() == v1::ENGINE_SPARK && options_.spark == nullptr) {
      return spark::NotConfiguredError();
    }
    if (!automatic && std::cmp_greater_equal(queue_.waiting(), options_.max_queued_jobs)) {
      return absl::ResourceExhaustedError(
          absl::StrCat("the queue is full, at ", options_.max_queued_jobs,
                       " jobs. Try again later, or raise the server's --max-queued-jobs."));
    }
    record.requested_memory_bytes = record.job.options().memory_bytes();
    record.requested_spill_bytes = record.job.options().max_spill_bytes();
    record.job.set_priority(request.priority());
    record.job.set_automatic(automatic);
    CCF_RETURN_IF_ERROR(Transition(v1::JOB_STATE_QUEUED, &record.job));
    return store_->jobs().Create(request.graph(), request.request_id(), EncodeJob(record));
  }

  absl::Status CancelAutomaticJobs(const std::string& graph) {
    for (const uint64_t id : queue_.Ids()) {
      const std::shared_ptr<ActiveJob> job = queue_.Find(id);
      if (job == nullptr || job->priority() != kAutomaticPriority) continue;
      const v1::Job record = job->record().job;
      if (!record.automatic() || record.graph() != graph) continue;
      const absl::Status status = Cancel(record.id()).status();
      if (!absl::IsNotFound(status)) CCF_RETURN_IF_ERROR(status);
    }
    return absl::OkStatus();
  }

  void ExpireOlderJobs(uint64_t job, const std::string& graph) {
    const ExpiryRule rule = {absl::InfiniteDuration(), options_.keep_jobs};
    const absl::Status status = ExpireJobsBeside(job, graph, rule, store_->jobs(), this);
    if (status.ok()) return;
    Log(LogLevel::kWarning, "upkeep_failed",
        {{"chore", "expire_jobs"}, {"error", status.ToString()}});
  }

  // The one way into the queue, for new jobs as for those of an earlier process.
  absl::Status TakeUp() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    uint64_t newest = last_taken_up_;
    std::vector<std::shared_ptr<ActiveJob>> jobs;
    const auto collect = [&](const StoredJob& stored) -> absl::StatusOr<bool> {
      if (stored.id <= last_taken_up_) return false;
      newest = std::max(newest, stored.id);
      if (stored.finished) return true;
      CCF_ASSIGN_OR_RETURN(SavedJob record, DecodeJob(stored));
      if (record.job.state() == v1::JOB_STATE_RUNNING) {
        ++record.crashes;
        CCF_RETURN_IF_ERROR(Transition(v1::JOB_STATE_QUEUED, &record.job));
      }
      jobs.push_back(std::make_shared<ActiveJob>(stored.id, std::move(record)));
      return true;
    };
    CCF_RETURN_IF_ERROR(ScanJobs(store_->jobs(), "", UINT64_MAX, collect));
    for (; !jobs.empty(); jobs.pop_back()) {
      const v1::Job job = jobs.back()->record().job;
      Log(LogLevel::kInfo, "job_queued",
          {{"job", job.id()},
           {"graph", job.graph()},
           {"revision", job.revision()},
           {"algorithm", AlgorithmName(job.options().algorithm())},
           {"priority", job.priority()},
           {"crashes", jobs.back()->crashes()}});
      queue_.Add(jobs.back());
    }
    last_taken_up_ = newest;
    return absl::OkStatus();
  }

  // The job in the queue, or else a stand-in for one that has ended.
  absl::StatusOr<std::shared_ptr<ActiveJob>> Find(std::string_view job) const {
    CCF_ASSIGN_OR_RETURN(const uint64_t id, ParseJobId(job));
    if (std::shared_ptr<ActiveJob> active = queue_.Find(id)) return active;
    CCF_ASSIGN_OR_RETURN(SavedJob record, LoadJob(store_->jobs(), id));
    if (!HasEnded(record.job)) {
      return absl::UnavailableError(record.job.id() + " is still being queued. Try again.");
    }
    return std::make_shared<ActiveJob>(id, std::move(record));
  }

  // The job as Get() would return it.
  absl::StatusOr<v1::Job> Show(const StoredJob& stored) const {
    if (const std::shared_ptr<ActiveJob> active = queue_.Find(stored.id))
      return active->record().job;
    CCF_ASSIGN_OR_RETURN(SavedJob record, DecodeJob(stored));
    return std::move(record.job);
  }

  absl::Status CancelQueued(ActiveJob* job) {
    SavedJob record = job->record();
    CCF_RETURN_IF_ERROR(Transition(v1::JOB_STATE_CANCELLED, &record.job));
    const absl::Status status = store_->jobs().Finish(job->id(), EncodeJob(record));
    // It has finished already if an earlier cancellation only seemed to fail.
    if (!absl::IsFailedPrecondition(status)) CCF_RETURN_IF_ERROR(status);
    pool_->RemoveScratch(record.job.id());
    ReportEnd(record.job, metrics_);
    queue_.Retire(job, record);
    return absl::OkStatus();
  }

  const Options options_;
  DataStore* const store_;
  ResourcePool* const pool_;
  Metrics* const metrics_;

  // Held to add or delete jobs, so that what was checked still holds when it is written.
  absl::Mutex mutex_;
  uint64_t last_taken_up_ ABSL_GUARDED_BY(mutex_) = 0;

  JobQueue queue_;
  absl::once_flag stop_once_;
  absl::Notification stopping_;
  std::optional<Workers> workers_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Scheduler>> Scheduler::Start(const Options& options,
                                                            DataStore* store, ResourcePool* pool,
                                                            Metrics* metrics) {
  auto scheduler = std::make_unique<StoreScheduler>(options, store, pool, metrics);
  CCF_RETURN_IF_ERROR(scheduler->Recover());
  return scheduler;
}

}  // namespace ccf
