#include "server/live/live_graphs.h"

#include <algorithm>
#include <utility>

#include "absl/time/clock.h"
#include "base/log.h"
#include "base/status.h"
#include "proto/wire/job_facts.h"
#include "server/jobs/resource_pool.h"
#include "server/jobs/settings.h"
#include "server/live/draft_change.h"
#include "server/live/in_place.h"
#include "server/live/settle.h"
#include "storage/store.h"

namespace ccf {
namespace {

constexpr int kSettlingThreads = 2;
constexpr absl::Duration kTick = absl::Seconds(1);
constexpr absl::Duration kLongestRest = absl::Minutes(5);

absl::Status ShuttingDown() { return absl::UnavailableError("the server is shutting down"); }

}  // namespace

struct LiveGraphs::Entry {
  Entry(const GraphInfo& info, LiveContext* context) : graph(info, context) {}

  LiveGraph graph;
  std::atomic<int64_t> next_trim_micros = 0;
  // After a failure it rests, for twice as long each time.
  absl::Mutex mutex;
  absl::Duration rest ABSL_GUARDED_BY(mutex) = absl::ZeroDuration();
  absl::Time rests_until ABSL_GUARDED_BY(mutex) = absl::InfinitePast();
  uint64_t free_bytes_at_failure ABSL_GUARDED_BY(mutex) = 0;
};

absl::StatusOr<std::unique_ptr<LiveGraphs>> LiveGraphs::Open(DataStore* store, ResourcePool* pool) {
  std::unique_ptr<LiveGraphs> graphs(new LiveGraphs(store, pool));
  std::vector<std::string> names;
  // Damage to the records is for the calls that need them to report.
  store->graphs()
      .ForEach([&](const GraphInfo& graph) {
        if (graph.is_live()) names.push_back(graph.name);
      })
      .IgnoreError();
  if (!names.empty()) CCF_RETURN_IF_ERROR(graphs->SetMemoryAside());
  for (const std::string& name : names) graphs->Refresh(name).IgnoreError();
  for (int i = 0; i < kSettlingThreads; ++i)
    graphs->threads_.emplace_back(&LiveGraphs::SettleGraphs, graphs.get());
  graphs->threads_.emplace_back(&LiveGraphs::TrimFeeds, graphs.get());
  graphs->threads_.emplace_back(&LiveGraphs::KeepMemory, graphs.get());
  return graphs;
}

LiveGraphs::~LiveGraphs() { Stop(); }

void LiveGraphs::Stop() {
  {
    const absl::MutexLock lock(&refresh_mutex_);
    stopping_ = true;
  }
  for (const auto& entry : Entries())
    entry->graph.Change([](LiveGraph::Health& health) { health.closed = ShuttingDown(); });
  context_.work.Signal();
  changed_.Signal();
  for (std::thread& thread : std::exchange(threads_, {})) thread.join();
}

absl::Status LiveGraphs::Refresh(const std::string& name) {
  const absl::MutexLock refresh_lock(&refresh_mutex_);
  if (stopping_) return ShuttingDown();
  const absl::StatusOr<std::unique_ptr<IndexView>> found = context_.store->live().View(name);
  if (!absl::IsNotFound(found.status())) CCF_RETURN_IF_ERROR(found.status());
  const IndexView* const view = found.ok() ? found->get() : nullptr;

  std::shared_ptr<Entry> old;
  std::shared_ptr<Entry> entry;
  {
    const absl::MutexLock lock(&mutex_);
    if (auto known = entries_.extract(name)) old = std::move(known.mapped());
    if (view != nullptr) {
      const bool same = old != nullptr && old->graph.graph_id() == view->graph().id;
      entry = entries_[name] =
          same ? std::exchange(old, nullptr) : std::make_shared<Entry>(view->graph(), &context_);
    }
  }
  if (old != nullptr) {
    old->graph.Change([&](LiveGraph::Health& health) { health.closed = SettingsChanged(name); });
    kept_.Drop(old->graph);
  }
  if (entry != nullptr) {
    const bool whole =
        ReadWholeState(view->graph(), view->index()).value_or(std::nullopt).has_value();
    entry->graph.Follow(view->graph());
    entry->graph.Change([&](LiveGraph::Health& health) { health.building |= !whole; });
    entry->next_trim_micros = 0;
    entry->graph.RequestWork();
  }
  changed_.Signal();
  return absl::OkStatus();
}

std::shared_ptr<LiveGraph> LiveGraphs::Find(std::string_view name) const {
  const absl::ReaderMutexLock lock(&mutex_);
  const auto found = entries_.find(name);
  if (found == entries_.end()) return nullptr;
  return {found->second, &found->second->graph};
}

absl::StatusOr<std::shared_ptr<LiveGraph>> LiveGraphs::Get(const GraphInfo& info) {
  for (const bool refreshed : {false, true}) {
    if (refreshed) CCF_RETURN_IF_ERROR(Refresh(info.name));
    std::shared_ptr<LiveGraph> graph = Find(info.name);
    if (graph != nullptr && graph->graph_id() == info.id) return graph;
  }
  return SettingsChanged(info.name);
}

std::vector<std::shared_ptr<LiveGraphs::Entry>> LiveGraphs::Entries() const {
  const absl::ReaderMutexLock lock(&mutex_);
  std::vector<std::shared_ptr<Entry>> entries;
  entries.reserve(entries_.size());
  for (const auto& [name, entry] : entries_) entries.push_back(entry);
  return entries;
}

absl::StatusOr<GraphInfo> LiveGraphs::Configure(
    const std::string& name, const Deadline& deadline,
    absl::FunctionRef<absl::StatusOr<GraphStore::Configuration>(const GraphInfo&)> decide) {
  GraphStore& store = context_.store->graphs();
  CCF_ASSIGN_OR_RETURN(GraphInfo info, store.Get(name));
  CCF_ASSIGN_OR_RETURN(const GraphStore::Configuration wanted, decide(info));
  const std::shared_ptr<LiveGraph> graph = Find(name);
  absl::Status status = absl::AbortedError("there are no old labels to answer meanwhile");
  if (graph != nullptr && wanted.live && !wanted.same_labels && !graph->health().building) {
    CCF_ASSIGN_OR_RETURN(const LiveGraph::Turn turn, graph->TakeTurn(deadline));
    const std::string old_settings = std::exchange(info.settings, wanted.settings);
    const auto commit = [&](const IndexUpdater& publish) {
      const auto unless_changed =
          [&](const GraphInfo& now) -> absl::StatusOr<GraphStore::Configuration> {
        if (now.settings == old_settings) return wanted;
        return absl::AbortedError("other settings came first");
      };
      CCF_ASSIGN_OR_RETURN(info, store.Configure(name, unless_changed, publish));
      return absl::OkStatus();
    };
    status = Settle(*graph, nullptr);
    if (status.ok())
      status = PrepareAside(*graph, {.settings = MakeIndexSettings(info)}, nullptr, commit);
    if (absl::IsCancelled(status)) status = graph->health().closed;
  }
  if (absl::IsAborted(status)) {
    CCF_ASSIGN_OR_RETURN(info, store.Configure(name, decide));
  } else if (!status.ok()) {
    return status;
  }
  CCF_RETURN_IF_ERROR(Refresh(name));
  return info;
}

absl::Status LiveGraphs::Rebuild(const std::string& name, const CancelCheck& cancelled) {
  CCF_ASSIGN_OR_RETURN(const GraphInfo info, context_.store->graphs().Get(name));
  CCF_ASSIGN_OR_RETURN(const std::shared_ptr<LiveGraph> graph, Get(info));
  CCF_ASSIGN_OR_RETURN(const LiveGraph::Turn turn, graph->TakeTurn({.cancelled = cancelled}));
  CCF_RETURN_IF_ERROR(Settle(*graph, cancelled));
  CCF_RETURN_IF_ERROR(PrepareAside(*graph, {}, cancelled, [&](const IndexUpdater& publish) {
    return context_.store->live().Update(IdOf(info), [&](IndexTransaction& index) {
      return publish(index, index.graph().revision, std::nullopt);
    });
  }));
  kept_.Drop(*graph);
  return absl::OkStatus();
}

void LiveGraphs::SettleGraphs() {
  while (!stopping_) {
    const uint64_t seen = context_.work.count();
    for (const auto& entry : Entries()) {
      if (entry->graph.wants_work()) SettleIfDue(*entry);
    }
    context_.work.Wait(seen, kTick);
  }
}

void LiveGraphs::SettleIfDue(Entry& entry) {
  LiveGraph& graph = entry.graph;
  {
    // A disk that was too full is worth another try as soon as it has clearly more room.
    const absl::MutexLock lock(&entry.mutex);
    if (absl::Now() < entry.rests_until && !graph.health().failure.ok() &&
        context_.pool->FreeBytes() < entry.free_bytes_at_failure / 4 * 5 + kMiB)
      return;
  }
  const LiveGraph::Turn turn = graph.TryTakeTurn();
  if (turn == nullptr) return;
  graph.BeginWork();
  const uint64_t free_bytes = context_.pool->FreeBytes();
  const absl::Time start = absl::Now();
  const absl::Status status = Settle(graph, nullptr);
  const absl::MutexLock lock(&entry.mutex);
  if (status.ok()) entry.rest = absl::ZeroDuration();
  if (status.ok() || !graph.health().closed.ok()) return;
  // A try that was cheap, such as on a disk that fails every write, may be repeated soon.
  entry.rest = std::clamp(2 * entry.rest, kTick,
                          std::clamp(100 * (absl::Now() - start), kTick, kLongestRest));
  entry.rests_until = absl::Now() + entry.rest;
  entry.free_bytes_at_failure = free_bytes;
  graph.RequestWork();
  if (!absl::IsCancelled(status))
    Log(LogLevel::kWarning, "live_update_failed",
        {{"graph", graph.name()}, {"error", status.ToString()}});
}

void LiveGraphs::TrimFeeds() {
  while (!stopping_) {
    const uint64_t seen = changed_.count();
    kept_.DropUnused();
    for (const auto& entry : Entries()) {
      const absl::Time now = absl::Now();
      if (stopping_ || absl::ToUnixMicros(now) < entry->next_trim_micros) continue;
      const absl::StatusOr<GraphInfo> info = context_.store->graphs().Get(entry->graph.name());
      if (!info.ok() || !info->is_live()) continue;
      const absl::Duration retention =
          absl::Seconds(ToSeconds(SettingsOf(*info).change_retention()));
      // Each trim has the garbage collector look through the graph, so they are few.
      entry->next_trim_micros =
          absl::ToUnixMicros(now + std::clamp(retention / 10, kTick / 2, absl::Minutes(1)));
      context_.store->live().TrimFeed(IdOf(*info), now - retention, /*revision=*/0).IgnoreError();
    }
    changed_.Wait(seen, kTick);
  }
}

// Until the memory is free, the graphs work with what the store has anyway.
void LiveGraphs::KeepMemory() {
  while (!stopping_) {
    const uint64_t seen = changed_.count();
    const bool wanted = !Entries().empty();
    if (wanted && memory_ == nullptr) SetMemoryAside().IgnoreError();
    if (!wanted && memory_ != nullptr) {
      context_.store->SetExtraMemory(memory_bytes_ = context_.commit_memory_bytes = 0);
      memory_.reset();
    }
    changed_.Wait(seen, absl::InfiniteDuration());
  }
}

absl::Status LiveGraphs::SetMemoryAside() {
  CCF_ASSIGN_OR_RETURN(memory_, context_.pool->SetAside([this] { return stopping_.load(); }));
  memory_bytes_ = *memory_;
  context_.commit_memory_bytes = *memory_ / 4;
  context_.store->SetExtraMemory(*memory_ - context_.commit_memory_bytes);
  return absl::OkStatus();
}

LiveStatus LiveGraphs::StatusOf(const GraphInfo& graph) const {
  const std::shared_ptr<LiveGraph> known = Find(graph.name);
  const LiveGraph::Health health = known != nullptr ? known->health() : LiveGraph::Health();
  const uint64_t lag = graph.revision - graph.live.index_revision;
  return {.graph = graph.name,
          .building = health.building || lag > 0,
          .failure = health.failure,
          .lag_revisions = lag,
          .lag_time = std::max(absl::Now() - health.behind_since, absl::ZeroDuration())};
}

std::vector<LiveStatus> LiveGraphs::Statuses() const {
  std::vector<LiveStatus> statuses;
  for (const auto& entry : Entries()) {
    const absl::StatusOr<GraphInfo> info = context_.store->graphs().Get(entry->graph.name());
    if (info.ok() && info->is_live()) statuses.push_back(StatusOf(*info));
  }
  return statuses;
}

std::shared_ptr<LiveGraph> LiveGraphs::FindByJob(uint64_t job) {
  if (const std::shared_ptr<const LiveResult> result = kept_.Find(job)) return result->graph;
  for (const auto& entry : Entries()) {
    if (HasSerial(job, entry->graph.serial())) return {entry, &entry->graph};
  }
  return nullptr;
}

}  // namespace ccf
