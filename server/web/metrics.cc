#include "server/web/metrics.h"

#include <google/protobuf/util/time_util.h>
#include <prometheus/counter.h>
#include <prometheus/gauge.h>
#include <prometheus/histogram.h>
#include <prometheus/registry.h>
#include <prometheus/text_serializer.h>

#include <fstream>

#include "base/byte_size.h"
#include "base/memory_budget.h"
#include "ccf/v1/admin_service.pb.h"
#include "ccf/v1/analysis_service.pb.h"
#include "ccf/v1/graph_service.pb.h"
#include "ccf/v1/result_service.pb.h"
#include "proto/wire/job_facts.h"
#include "server/web/recent_rounds.h"

namespace ccf {

using prometheus::Counter;
using prometheus::Family;
using prometheus::Gauge;
using prometheus::Histogram;

// Adds families to a registry, which owns them.
struct FamilyBuilder {
  Family<Counter>& Counters(const char* name, const char* help) {
    return prometheus::BuildCounter().Name(name).Help(help).Register(registry);
  }
  Family<Gauge>& Gauges(const char* name, const char* help) {
    return prometheus::BuildGauge().Name(name).Help(help).Register(registry);
  }
  Family<Histogram>& Histograms(const char* name, const char* help) {
    return prometheus::BuildHistogram().Name(name).Help(help).Register(registry);
  }

  prometheus::Registry registry;
};

namespace {

Histogram::BucketBoundaries RpcBuckets() {
  return {0.0002, 0.0005, 0.001, 0.002, 0.005, 0.01, 0.025, 0.1, 0.5, 2.5, 10, 60};
}
Histogram::BucketBoundaries JobBuckets() { return {0.01, 0.1, 0.5, 2, 10, 60, 300, 1800, 7200}; }

// A line of /proc/self/status such as "VmRSS:  1234 kB", or 0 if there is none.
uint64_t ProcessBytes(const std::string& key) {
  std::ifstream status("/proc/self/status");
  std::string word;
  while (status >> word && word != key) continue;
  uint64_t kibibytes = 0;
  status >> kibibytes;
  return kibibytes * kKiB;
}

// Only the graphs that fail or lag most get series, so that their number is bounded.
void AddLiveGraphs(std::vector<LiveStatus> graphs, const GraphFilter& visible,
                   FamilyBuilder* builder) {
  constexpr size_t kMaxGraphs = 50;
  std::erase_if(graphs, [&](const LiveStatus& graph) { return !visible(graph.graph); });
  std::ranges::stable_sort(graphs, std::greater(), [](const LiveStatus& graph) {
    return std::pair(!graph.failure.ok(), graph.lag_time);
  });
  graphs.resize(std::min(graphs.size(), kMaxGraphs));
  auto& seconds =
      builder->Gauges("ccf_live_lag_seconds", "For how long answers have lacked commits.");
  auto& revisions = builder->Gauges("ccf_live_lag_revisions", "Commits that answers lack.");
  auto& failing = builder->Gauges("ccf_live_failing",
                                  "1 if the index or the feed cannot be written, or else 0.");
  for (const LiveStatus& graph : graphs) {
    seconds.Add({{"graph", graph.graph}}).Set(absl::ToDoubleSeconds(graph.lag_time));
    revisions.Add({{"graph", graph.graph}}).Set(graph.lag_revisions);
    failing.Add({{"graph", graph.graph}}).Set(graph.failure.ok() ? 0 : 1);
  }
}

std::vector<prometheus::MetricFamily> CollectUsage(const Usage& usage, const GraphFilter& visible) {
  FamilyBuilder builder;
  const auto set = [&](const char* name, const char* help, double value) {
    builder.Gauges(name, help).Add({}).Set(value);
  };
  set("ccf_graphs", "Graphs in the store.", usage.graphs);
  set("ccf_store_writable", "1 if a commit would be accepted, or else 0.", usage.store_writable);
  set("ccf_disk_store_bytes", "The size of the store's files.", usage.store_bytes);
  set("ccf_disk_scratch_bytes", "The size of spill files and checkpoints.", usage.scratch_bytes);
  set("ccf_disk_free_bytes", "Free space on the data directory's disk.", usage.disk_free_bytes);
  set("ccf_memory_limit_bytes", "The bound on the resident size.", usage.memory_limit_bytes);
  set("ccf_memory_resident_bytes", "The process's resident size.", ProcessBytes("VmRSS:"));
  set("ccf_memory_peak_resident_bytes", "The greatest resident size since the start.",
      ProcessBytes("VmHWM:"));
  set("ccf_live_graphs", "Graphs that are kept live.", usage.live_graphs.size());
  set("ccf_live_memory_bytes", "Memory that is set aside for the indexes of live graphs.",
      usage.live_memory_bytes);
  set("ccf_erasures_pending", "Graphs whose erased ids are being taken off the disk.",
      usage.erasures_pending);
  set("ccf_erasure_deadline_timestamp_seconds",
      "The earliest deadline of the erasures that have yet to finish, or 0.",
      usage.erasure_deadline != absl::InfiniteFuture() ? absl::ToUnixSeconds(usage.erasure_deadline)
                                                       : 0);
  AddLiveGraphs(usage.live_graphs, visible, &builder);
  if (const MemoryBudget* budget = usage.budget) {
    set("ccf_memory_budget_bytes", "Memory that work can reserve.", budget->total_bytes());
    set("ccf_memory_waiters", "Calls and jobs that are waiting for memory.", budget->Waiting());
    auto& reserved = builder.Gauges("ccf_memory_reserved_bytes", "Memory that work holds.");
    reserved.Add({{"use", "request"}}).Set(budget->Reserved(MemoryUse::kRequest));
    reserved.Add({{"use", "stream"}}).Set(budget->Reserved(MemoryUse::kStream));
    reserved.Add({{"use", "compute"}}).Set(budget->Reserved(MemoryUse::kCompute));
  }
  return builder.registry.Collect();
}

prometheus::Labels AlgorithmLabel(v1::Algorithm algorithm) {
  return {{"algorithm", AlgorithmName(algorithm)}};
}

prometheus::Labels KindLabel(bool removal) { return {{"kind", removal ? "remove" : "add"}}; }

prometheus::Labels CodeLabel(absl::StatusCode code) {
  return {{"code", absl::StatusCodeToString(code)}};
}

prometheus::Labels RpcLabels(std::string_view method, absl::StatusCode code) {
  prometheus::Labels labels = CodeLabel(code);
  labels.emplace("method", method);
  return labels;
}

std::vector<std::string> ApiMethods() {
  std::vector<std::string> methods;
  for (const auto* resource :
       {v1::Graph::descriptor(), v1::Job::descriptor(), v1::Component::descriptor(),
        v1::SweepThresholdsRequest::descriptor(), v1::Backup::descriptor()}) {
    const auto* service = resource->file()->service(0);
    for (int i = 0; i < service->method_count(); ++i) {
      methods.emplace_back(service->method(i)->name());
    }
  }
  return methods;
}

}  // namespace

struct Metrics::Families : FamilyBuilder {
  Family<Histogram>& rpc_duration =
      Histograms("ccf_rpc_duration_seconds", "Time from a call's start to its status.");
  // Unlike the histogram's series for errors, these are few enough to exist from the start.
  Family<Counter>& rpc_errors = Counters("ccf_rpc_errors_total", "Calls that did not end in OK.");

  Gauge& connections = Gauges("ccf_connections_open", "Connections to the API.").Add({});
  Gauge& connection_limit = Gauges("ccf_connections_limit", "The most that may be open.").Add({});
  Counter& refused_connections =
      Counters("ccf_connections_refused_total", "Connections closed at once, or not accepted.")
          .Add({});

  Family<Counter>& commits = Counters("ccf_commits_total", "Commits applied.");
  Family<Counter>& ingested_edges = Counters("ccf_ingested_edges_total", "Edges in commits.");
  Family<Counter>& ingested_nodes = Counters("ccf_ingested_nodes_total", "Lone nodes in commits.");
  Family<Counter>& ingested_bytes = Counters("ccf_ingested_bytes_total", "Bytes in commits.");

  Gauge& queued = Gauges("ccf_jobs_queued", "Jobs waiting for their turn or for memory.").Add({});
  Gauge& running = Gauges("ccf_jobs_running", "Jobs that are running.").Add({});
  Family<Counter>& ended = Counters("ccf_jobs_ended_total", "Jobs that reached a final state.");
  Histogram& job_wait = Histograms("ccf_job_wait_seconds", "Time from submission to first start.")
                            .Add({}, JobBuckets());
  Family<Histogram>& job_duration =
      Histograms("ccf_job_duration_seconds", "Time from first start to success.");
  Family<Counter>& rounds = Counters("ccf_rounds_total", "Rounds finished.");
  Family<Counter>& pairs_read = Counters("ccf_pairs_read_total", "Pairs that rounds read.");
  Family<Counter>& spilled = Counters("ccf_spilled_bytes_total", "Bytes that rounds spilled.");

  RecentRounds recent_rounds;
};

Metrics::Metrics() : families_(std::make_unique<Families>()) {
  // Prometheus sees no increase in a counter that first appears with a count.
  for (const std::string& method : ApiMethods()) {
    families_->rpc_duration.Add(RpcLabels(method, absl::StatusCode::kOk), RpcBuckets());
  }
  for (int code = 1; code <= static_cast<int>(absl::StatusCode::kUnauthenticated); ++code) {
    families_->rpc_errors.Add(CodeLabel(static_cast<absl::StatusCode>(code)));
  }
  for (const bool removal : {false, true}) {
    for (auto* family : {&families_->commits, &families_->ingested_edges,
                         &families_->ingested_nodes, &families_->ingested_bytes}) {
      family->Add(KindLabel(removal));
    }
  }
  for (const auto state :
       {v1::JOB_STATE_SUCCEEDED, v1::JOB_STATE_FAILED, v1::JOB_STATE_CANCELLED}) {
    families_->ended.Add({{"state", StateName(state)}});
  }
  for (int algorithm = v1::ALGORITHM_AUTO; algorithm <= v1::Algorithm_MAX; ++algorithm) {
    const prometheus::Labels label = AlgorithmLabel(static_cast<v1::Algorithm>(algorithm));
    for (auto* family : {&families_->rounds, &families_->pairs_read, &families_->spilled}) {
      family->Add(label);
    }
    families_->job_duration.Add(label, JobBuckets());
  }
}

Metrics::~Metrics() = default;

void Metrics::RecordRpc(std::string_view method, absl::StatusCode code, absl::Duration latency) {
  families_->rpc_duration.Add(RpcLabels(method, code), RpcBuckets())
      .Observe(absl::ToDoubleSeconds(latency));
  if (code != absl::StatusCode::kOk) families_->rpc_errors.Add(CodeLabel(code)).Increment();
}

void Metrics::RecordCommit(bool removal, uint64_t edges, uint64_t nodes, uint64_t bytes) {
  const prometheus::Labels kind = KindLabel(removal);
  families_->commits.Add(kind).Increment();
  families_->ingested_edges.Add(kind).Increment(edges);
  families_->ingested_nodes.Add(kind).Increment(nodes);
  families_->ingested_bytes.Add(kind).Increment(bytes);
}

void Metrics::SetConnections(size_t open, size_t limit) {
  families_->connections.Set(open);
  families_->connection_limit.Set(limit);
}

void Metrics::RecordRefusedConnection() { families_->refused_connections.Increment(); }

void Metrics::SetJobCounts(size_t queued, size_t running) {
  families_->queued.Set(queued);
  families_->running.Set(running);
}

void Metrics::RecordJobStart(const v1::Job& job) {
  if (job.attempts() == 1) {
    families_->job_wait.Observe(ToSeconds(job.start_time() - job.create_time()));
  }
}

void Metrics::RecordRound(const v1::Job& job, const v1::RoundMetrics& round) {
  const prometheus::Labels algorithm = AlgorithmLabel(job.options().algorithm());
  families_->rounds.Add(algorithm).Increment();
  families_->pairs_read.Add(algorithm).Increment(round.pairs_in());
  families_->spilled.Add(algorithm).Increment(round.spilled_bytes());
  families_->recent_rounds.Update(job);
}

void Metrics::RecordJobEnd(const v1::Job& job) {
  families_->ended.Add({{"state", StateName(job.state())}}).Increment();
  if (job.state() == v1::JOB_STATE_SUCCEEDED) {
    families_->job_duration.Add(AlgorithmLabel(job.options().algorithm()), JobBuckets())
        .Observe(RunSeconds(job));
  }
  families_->recent_rounds.Update(job);
}

std::string Metrics::Render(const Usage& usage, const GraphFilter& visible) const {
  std::vector<prometheus::MetricFamily> families = CollectUsage(usage, visible);
  std::ranges::move(families_->registry.Collect(), std::back_inserter(families));
  families_->recent_rounds.Collect(visible, &families);
  return prometheus::TextSerializer().Serialize(families);
}

}  // namespace ccf
