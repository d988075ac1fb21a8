#include "server/server.h"

#include <algorithm>
#include <functional>

#include "absl/strings/str_cat.h"
#include "absl/synchronization/notification.h"
#include "base/log.h"
#include "server/access/gate.h"
#include "server/access/http_access.h"
#include "server/jobs/maintenance.h"
#include "server/jobs/resource_pool.h"
#include "server/jobs/scheduler.h"
#include "server/jobs/settings.h"
#include "server/live/eraser.h"
#include "server/live/live_graphs.h"
#include "server/live/retention.h"
#include "server/memory_plan.h"
#include "server/process.h"
#include "server/rpc/endpoint.h"
#include "server/services/replace.h"
#include "server/services/services.h"
#include "server/spark/engine.h"
#include "server/web/http_server.h"
#include "server/web/metrics.h"
#include "server/web/site.h"
#include "storage/store.h"

namespace ccf {
namespace {

// Well within the minute after which proxies commonly end a quiet stream.
constexpr absl::Duration kFeedHeartbeat = absl::Seconds(15);

absl::Status CreateBackupDirectory(const std::string& path) {
  absl::Status status =
      path.empty() ? absl::OkStatus() : FileSystem::Default()->CreateDirectories(path);
  if (status.ok()) return status;
  return absl::FailedPreconditionError(
      absl::StrCat("cannot create the backup directory ", path, ": ", status.message()));
}

class RunningServer : public Server {
 public:
  RunningServer(ServerOptions options, Gate gate, const MemoryPlan& plan)
      : options_(std::move(options)),
        gate_(std::move(gate)),
        http_access_(&options_, &gate_.tokens),
        plan_(plan),
        budget_(plan.budget) {}

  ~RunningServer() override {
    // This also ends the calls that wait for jobs, erasures or commits. The drain would otherwise
    // wait for them in vain.
    if (retention_ != nullptr) retention_->Stop();
    if (eraser_ != nullptr) eraser_->Stop();
    if (live_ != nullptr) live_->Stop();
    if (scheduler_ != nullptr) scheduler_->Stop();
    if (site_ != nullptr) site_->Stop();
    if (endpoint_ != nullptr) endpoint_->Drain(options_.drain_timeout);
  }

  // The directory and the ports are taken first, so that a second server is refused before it has
  // touched a job.
  absl::Status Start() {
    CCF_RETURN_IF_ERROR(OpenStore());
    CCF_RETURN_IF_ERROR(CreateBackupDirectory(options_.backup_directory));
    CCF_ASSIGN_OR_RETURN(spark_, spark::Engine::Open(options_.spark, options_.data_directory));
    CCF_RETURN_IF_ERROR(OpenPorts());
    CCF_RETURN_IF_ERROR(StartJobs());
    backend_ = {.store = store_.get(),
                .scheduler = scheduler_.get(),
                .maintenance = maintenance_.get(),
                .live = live_.get(),
                .eraser = eraser_.get(),
                .retention = retention_.get(),
                .holds = &holds_,
                .pool = pool_.get(),
                .metrics = &metrics_,
                .backup_directory = options_.backup_directory,
                .upload_buffer_bytes = plan_.upload_buffer_bytes,
                .heartbeat = std::min(kFeedHeartbeat, options_.limits.idle_timeout / 4)};
    site_ = std::make_unique<status::Site>(
        status::Site::Options{.access = &http_access_,
                              .store = store_.get(),
                              .scheduler = scheduler_.get(),
                              .backend = &backend_,
                              .budget = &budget_,
                              .threads = options_.threads,
                              .measure = [this] { return Measure(); }});
    started_.Notify();
    endpoint_->Serve();
    Log(LogLevel::kInfo, "listening",
        {{"address", address()},
         {"metrics_address", metrics_address()},
         {"data_dir", options_.data_directory},
         {"memory_bytes", plan_.total_bytes},
         {"threads", options_.threads},
         {"max_streams", plan_.max_streams},
         {"max_connections", plan_.max_connections}});
    return absl::OkStatus();
  }

  std::string address() const override { return endpoint_->address(); }
  std::string metrics_address() const override { return http_ == nullptr ? "" : http_->address(); }
  uint64_t max_job_memory_bytes() const override { return pool_->MaxMemory(); }
  std::shared_ptr<grpc::Channel> InProcessChannel() override {
    return endpoint_->InProcessChannel();
  }

  absl::Status ReloadAccess() override {
    CCF_ASSIGN_OR_RETURN(const Gate fresh, Gate::Configure(options_));
    gate_.tokens.Replace(fresh.tokens);
    endpoint_->Reload(fresh.tls);
    return absl::OkStatus();
  }

 private:
  absl::Status OpenStore() {
    const Limits& limits = options_.limits;
    CCF_ASSIGN_OR_RETURN(store_,
                         DataStore::Open({.directory = options_.data_directory,
                                          .min_free_bytes = limits.min_free_disk_bytes,
                                          .max_graphs = static_cast<uint64_t>(limits.max_graphs),
                                          .fits_settings = FitsSettings,
                                          .disk = options_.disk}));
    const ResourcePool::Options pool{.scratch_directory = options_.data_directory + "/scratch",
                                     .threads = options_.threads,
                                     .max_spill_bytes = limits.max_spill_bytes,
                                     .min_free_bytes = limits.min_free_disk_bytes};
    pool_ = std::make_unique<ResourcePool>(pool, &budget_);
    return absl::OkStatus();
  }

  absl::Status OpenPorts() {
    const Endpoint::Options endpoint{.gate = &gate_,
                                     .plan = &plan_,
                                     .budget = &budget_,
                                     .metrics = &metrics_,
                                     .idle_timeout = options_.limits.idle_timeout};
    CCF_ASSIGN_OR_RETURN(endpoint_,
                         Endpoint::Open(endpoint, {GraphRoutes(backend_), JobRoutes(backend_),
                                                   ResultRoutes(backend_), AnalysisRoutes(backend_),
                                                   AdminRoutes(backend_)}));
    if (!gate_.metrics.has_value()) return absl::OkStatus();
    CCF_ASSIGN_OR_RETURN(
        http_, HttpServer::Start(*gate_.metrics,
                                 {.metrics = std::bind_front(&RunningServer::ServeMetrics, this),
                                  .pages = std::bind_front(&RunningServer::ServePage, this)}));
    return absl::OkStatus();
  }

  absl::Status StartJobs() {
    CCF_ASSIGN_OR_RETURN(live_, LiveGraphs::Open(store_.get(), pool_.get()));
    const Scheduler::Options scheduler{.max_running_jobs = options_.limits.max_running_jobs,
                                       .max_queued_jobs = options_.limits.max_queued_jobs,
                                       .max_crashes = options_.limits.max_job_crashes,
                                       .keep_jobs = options_.keep_jobs,
                                       .spark = spark_.get()};
    CCF_ASSIGN_OR_RETURN(scheduler_,
                         Scheduler::Start(scheduler, store_.get(), pool_.get(), &metrics_));
    const Maintenance::Options maintenance{
        .expiry = {.max_age = options_.keep_jobs_for,
                   .max_jobs_per_graph = options_.keep_jobs,
                   .is_live =
                       [this](const std::string& graph) { return live_->Find(graph) != nullptr; }},
        .interval = options_.maintenance_interval,
        .on_health_change = [this](bool writable) { endpoint_->SetHealthy(writable); }};
    maintenance_ = Maintenance::Start(maintenance, store_.get(), scheduler_.get(), pool_.get());
    eraser_ =
        std::make_unique<Eraser>(store_.get(), scheduler_.get(), maintenance_.get(), live_.get());
    retention_ = std::make_unique<Retention>(live_.get());
    return absl::OkStatus();
  }

  Usage Measure() const {
    Usage usage{.memory_limit_bytes = plan_.total_bytes,
                .budget = &budget_,
                .graphs = store_->graphs().Count().value_or(0),
                .store_bytes = store_->DiskBytes(),
                .scratch_bytes = pool_->ScratchBytes(),
                .disk_free_bytes = pool_->FreeBytes(),
                .store_writable = store_->CheckWritable().ok()};
    if (started_.HasBeenNotified()) {
      usage.live_graphs = live_->Statuses();
      usage.live_memory_bytes = live_->memory_bytes();
      usage.erasures_pending = eraser_->pending();
      usage.erasure_deadline = eraser_->deadline();
    }
    return usage;
  }

  HttpResponse ServeMetrics(const HttpRequest& request) const {
    const absl::StatusOr<const Grant*> grant = http_access_.AdmitScraper(request.authorization);
    if (!grant.ok()) return HttpResponse::ForError(grant.status());
    return {.content_type = kPrometheusContentType,
            .body = metrics_.Render(Measure(), std::bind_front(&Grant::Covers, *grant))};
  }

  HttpResponse ServePage(const HttpRequest& request) const {
    if (started_.HasBeenNotified()) return site_->Serve(request);
    return HttpResponse::ForError(absl::UnavailableError("the server is starting"));
  }

  // Members are destroyed from the last up, so each may use those declared before it. Handlers use
  // them all, which is why the destructor first drains the calls.
  const ServerOptions options_;
  Gate gate_;
  const HttpAccess http_access_;
  const MemoryPlan plan_;
  MemoryBudget budget_;
  Metrics metrics_;
  Backend backend_;
  std::unique_ptr<DataStore> store_;
  std::unique_ptr<ResourcePool> pool_;
  std::unique_ptr<spark::Engine> spark_;
  std::unique_ptr<Endpoint> endpoint_;
  std::unique_ptr<Scheduler> scheduler_;
  std::unique_ptr<LiveGraphs> live_;
  std::unique_ptr<Maintenance> maintenance_;
  std::unique_ptr<Eraser> eraser_;
  std::unique_ptr<Retention> retention_;
  WriteHolds holds_;
  std::unique_ptr<status::Site> site_;
  absl::Notification started_;
  std::unique_ptr<HttpServer> http_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Server>> Server::Start(const ServerOptions& options) {
  if (options.data_directory.empty()) return absl::InvalidArgumentError("--data-dir is empty");
  CCF_ASSIGN_OR_RETURN(const MemoryPlan plan, PlanMemory(options));
  CCF_ASSIGN_OR_RETURN(Gate gate, Gate::Configure(options));
  ServerOptions settled = options;
  if (settled.threads == 0) settled.threads = DefaultThreads();
  auto server = std::make_unique<RunningServer>(std::move(settled), std::move(gate), plan);
  CCF_RETURN_IF_ERROR(server->Start());
  return server;
}

}  // namespace ccf
