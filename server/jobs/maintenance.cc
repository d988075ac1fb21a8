#include "server/jobs/maintenance.h"

#include <algorithm>
#include <map>
#include <thread>
#include <utility>

#include "absl/synchronization/notification.h"
#include "absl/time/clock.h"
#include "base/log.h"
#include "base/status.h"
#include "engine/compact.h"
#include "engine/components.h"
#include "server/jobs/job_state.h"
#include "server/jobs/resource_pool.h"
#include "server/jobs/scheduler.h"
#include "storage/store.h"

namespace ccf {
namespace {

constexpr absl::Duration kHealthInterval = absl::Seconds(1);
// How long a graph is left alone after its compaction failed.
constexpr absl::Duration kCompactionBackoff = absl::Minutes(10);
constexpr size_t kGraphPageSize = 256;

// A compaction rewrites the whole graph, and kept results hold on to the old blocks. So it waits
// until the history is large, both in itself and beside the graph.
bool IsWorthCompacting(const GraphInfo& graph, uint64_t memory_bytes) {
  // A live graph's index answers most reads, so its history may grow to half the graph. Each switch
  // between adding and removing takes memory to read, which bounds the removals.
  if (graph.is_live()) {
    constexpr uint64_t kCommitRecordBytes = 64;
    constexpr uint64_t kMemoryPerRemoval = kKiB;
    const uint64_t history =
        graph.uncompacted_bytes + kCommitRecordBytes * graph.uncompacted_commits;
    return history >= std::max(kMiB, (graph.size_bytes - graph.uncompacted_bytes) / 2) ||
           std::min(graph.uncompacted_removals, graph.uncompacted_commits) >=
               memory_bytes / kMemoryPerRemoval;
  }
  constexpr uint64_t kLeast = 1'000;
  constexpr uint64_t kBytesPerCommit = 32 * kKiB;
  constexpr uint64_t kEdgesPerRemoval = 8;
  if (graph.uncompacted_commits >= std::max(kLeast, graph.size_bytes / kBytesPerCommit) ||
      graph.uncompacted_removals >= std::max(kLeast, graph.edge_count / kEdgesPerRemoval)) {
    return true;
  }
  // Queries on a component scan all that has come since the snapshot. A graph without a result has
  // no queries yet, and its first job will compact it.
  constexpr uint64_t kLeastBytes = 8 * kMiB;
  constexpr uint64_t kBytesPerNewByte = 8;
  return graph.latest_result_job != 0 &&
         (graph.has_snapshot || graph.shape.id_type == IdType::kText) &&
         graph.uncompacted_bytes >= std::max(kLeastBytes, graph.size_bytes / kBytesPerNewByte);
}

class BackgroundMaintenance : public Maintenance {
 public:
  BackgroundMaintenance(Options options, DataStore* store, Scheduler* scheduler, ResourcePool* pool)
      : options_(std::move(options)),
        store_(store),
        scheduler_(scheduler),
        pool_(pool),
        health_thread_([this] { WatchHealth(); }),
        expiry_thread_([this] { Repeat("expire_jobs", [this] { return Expire(); }); }),
        compaction_thread_(
            [this] { Repeat("compact_graphs", [this] { return CompactGraphs(); }); }) {}

  ~BackgroundMaintenance() override {
    stopping_.Notify();
    health_thread_.join();
    expiry_thread_.join();
    compaction_thread_.join();
  }

  absl::Status Compact(const std::string& name, const CancelCheck& cancelled) override {
    return Compact(name, /*unasked=*/false, cancelled);
  }

 private:
  absl::Status Compact(const std::string& name, bool unasked, const CancelCheck& cancelled) {
    CCF_ASSIGN_OR_RETURN(const GraphInfo graph, store_->graphs().Get(name));
    if (graph.revision == 0 || (graph.has_snapshot && graph.uncompacted_commits == 0))
      return absl::OkStatus();
    CCF_ASSIGN_OR_RETURN(const uint64_t memory, UsefulCompactionMemory(name));
    const absl::Time start = absl::Now();
    const auto compact = [&](const Resources& resources) -> absl::Status {
      CCF_ASSIGN_OR_RETURN(const auto writer, store_->graphs().BeginCompaction(name));
      CCF_RETURN_IF_ERROR(CompactGraph(writer->revision(), resources, writer.get()));
      return writer->Commit();
    };
    const auto log_wait = [&] {
      Log(LogLevel::kInfo, "compaction_awaiting_memory", {{"graph", name}});
    };
    CCF_RETURN_IF_ERROR(unasked ? pool_->RunInBackground(memory, cancelled, log_wait, compact)
                                : pool_->Run(memory, cancelled, compact));
    Log(LogLevel::kInfo, "graph_compacted",
        {{"graph", name},
         {"commits", graph.uncompacted_commits},
         {"removals", graph.uncompacted_removals},
         {"seconds", absl::ToDoubleSeconds(absl::Now() - start)}});
    return absl::OkStatus();
  }

  // A compaction numbers the ids as a job does.
  absl::StatusOr<uint64_t> UsefulCompactionMemory(const std::string& name) const {
    CCF_ASSIGN_OR_RETURN(const auto revision, store_->graphs().Pin(name));
    return UsefulMemory(*revision, {});
  }

  void WatchHealth() {
    bool was_writable = true;
    do {
      const absl::Status status = store_->CheckWritable();
      if (status.ok()) Report("take_up_jobs", scheduler_->TakeUpStoredJobs());
      if (status.ok() == std::exchange(was_writable, status.ok())) continue;
      if (status.ok()) {
        Log(LogLevel::kInfo, "store_writable");
      } else {
        Log(LogLevel::kError, "store_unwritable", {{"error", status.ToString()}});
      }
      if (options_.on_health_change) options_.on_health_change(status.ok());
    } while (!stopping_.WaitForNotificationWithTimeout(kHealthInterval));
  }

  void Repeat(std::string_view name, const std::function<absl::Status()>& chore) {
    pool_->LowerThreadPriority();
    while (!stopping_.WaitForNotificationWithTimeout(options_.interval)) Report(name, chore());
  }

  absl::Status Expire() {
    return ExpireJobs(options_.expiry, store_->jobs(), scheduler_,
                      [this] { return stopping_.HasBeenNotified(); });
  }

  absl::Status CompactGraphs() {
    std::erase_if(left_alone_until_, [](const auto& entry) { return entry.second < absl::Now(); });
    for (std::string after; !stopping_.HasBeenNotified();) {
      CCF_ASSIGN_OR_RETURN(const std::vector<GraphInfo> page,
                           store_->graphs().List(after, kGraphPageSize));
      if (page.empty()) break;
      for (const GraphInfo& graph : page) CompactIfDue(graph);
      after = page.back().name;
    }
    return absl::OkStatus();
  }

  void CompactIfDue(const GraphInfo& graph) {
    // Users' writes have the first claim on a disk that is nearly full.
    if (!IsWorthCompacting(graph, pool_->TotalMemory()) || left_alone_until_.contains(graph.name) ||
        !store_->CheckWritable().ok() || pool_->FreeBytes() < 4 * graph.size_bytes) {
      return;
    }
    const absl::Status status =
        Compact(graph.name, /*unasked=*/true, [this] { return stopping_.HasBeenNotified(); });
    if (status.ok() || absl::IsCancelled(status) || absl::IsNotFound(status)) return;
    left_alone_until_[graph.name] = absl::Now() + kCompactionBackoff;
    Log(LogLevel::kWarning, "compaction_failed",
        {{"graph", graph.name}, {"error", status.ToString()}});
  }

  static void Report(std::string_view chore, const absl::Status& status) {
    if (status.ok()) return;
    Log(LogLevel::kWarning, "upkeep_failed", {{"chore", chore}, {"error", status.ToString()}});
  }

  const Options options_;
  DataStore* const store_;
  Scheduler* const scheduler_;
  ResourcePool* const pool_;

  std::map<std::string, absl::Time> left_alone_until_;  // The compaction thread's alone.
  absl::Notification stopping_;
  // Each chore has its own, since a compaction can wait and run for hours.
  std::thread health_thread_;
  std::thread expiry_thread_;
  std::thread compaction_thread_;
};

}  // namespace

std::unique_ptr<Maintenance> Maintenance::Start(Options options, DataStore* store,
                                                Scheduler* scheduler, ResourcePool* pool) {
  return std::make_unique<BackgroundMaintenance>(std::move(options), store, scheduler, pool);
}

}  // namespace ccf
