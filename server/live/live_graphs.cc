#include "server/live/live_graphs.h"

#include <algorithm>
#include <utility>

#include "absl/time/clock.h"
#include "base/status.h"
#include "base/text.h"
#include "server/jobs/resource_pool.h"
#include "server/live/base_keeper.h"
#include "storage/store.h"

namespace ccf {

struct LiveGraphs::Entry {
  Entry(const GraphInfo& info, LiveContext* context)
      : graph({info.name, info.live.epoch}, context),
        applier(&graph, context),
        keeper(&graph, &applier, context, info) {}

  void Close(const absl::Status& why) {
    graph.Change([&](LiveGraph::State& state) { state.closed = why; });
  }

  LiveGraph graph;
  Applier applier;
  BaseKeeper keeper;
  std::atomic<bool> has_new_settings = false;
};

absl::StatusOr<std::unique_ptr<LiveGraphs>> LiveGraphs::Open(DataStore* store, ResourcePool* pool) {
  std::unique_ptr<LiveGraphs> graphs(new LiveGraphs(store, pool));
  // Damage to the records is for the calls that need them to report.
  store->graphs()
      .ForEach([&](const GraphInfo& graph) {
        if (graph.is_live()) graphs->stored_names_.push_back(graph.name);
      })
      .IgnoreError();
  if (!graphs->stored_names_.empty()) CCF_RETURN_IF_ERROR(graphs->SetMemoryAside());
  return graphs;
}

LiveGraphs::~LiveGraphs() { Stop(); }

void LiveGraphs::Start(Scheduler* scheduler) {
  context_.scheduler = scheduler;
  for (const std::string& name : stored_names_) Refresh(name).IgnoreError();
  apply_thread_ = std::thread([this] { ApplyCommits(); });
  keep_thread_ = std::thread([this] { KeepBases(); });
}

void LiveGraphs::Stop() {
  {
    const absl::MutexLock lock(&refresh_mutex_);
    context_.stopping = true;
  }
  for (const auto& entry : Entries())
    entry->Close(absl::UnavailableError("the server is shutting down"));
  context_.appliers.Signal();
  context_.keepers.Signal();
  for (std::thread* thread : {&apply_thread_, &keep_thread_}) {
    if (thread->joinable()) thread->join();
  }
}

absl::Status LiveGraphs::Refresh(const std::string& name) {
  const absl::MutexLock refresh_lock(&refresh_mutex_);
  if (context_.stopping) return absl::UnavailableError("the server is shutting down");
  const absl::StatusOr<GraphInfo> info = context_.store->graphs().Get(name);
  if (!absl::IsNotFound(info.status())) CCF_RETURN_IF_ERROR(info.status());
  const uint64_t epoch = info.ok() ? info->live.epoch : 0;

  std::shared_ptr<Entry> old;
  {
    const absl::MutexLock lock(&mutex_);
    const auto found = entries_.find(name);
    if (found != entries_.end() && found->second->graph.id().epoch == epoch) {
      found->second->has_new_settings = true;
      return absl::OkStatus();
    }
    if (found != entries_.end()) old = entries_.extract(found).mapped();
  }
  if (old != nullptr)
    old->Close(absl::UnavailableError("graph " + Quote(name) +
                                      " has just changed its settings. Try again."));
  if (epoch != 0) Add(*info);
  context_.appliers.Signal();
  context_.keepers.Signal();
  return absl::OkStatus();
}

void LiveGraphs::Add(const GraphInfo& info) {
  const auto entry = std::make_shared<Entry>(info, &context_);
  // This pins the revision at which the feed starts. The keeper tries again after a failure.
  entry->keeper.Start().IgnoreError();
  {
    const absl::MutexLock lock(&mutex_);
    entries_[info.name] = entry;
  }
  // A commit after this reading is sure to find the entry.
  const absl::StatusOr<GraphInfo> now = context_.store->graphs().Get(info.name);
  if (!now.ok()) return;
  entry->graph.NoteCommit(now->revision);
  entry->graph.Change([](LiveGraph::State& state) { state.acknowledged = state.head; });
}

absl::StatusOr<std::shared_ptr<LiveGraph>> LiveGraphs::Get(const GraphInfo& info) {
  std::shared_ptr<LiveGraph> graph = Find(info.name);
  if (graph != nullptr && graph->id().epoch == info.live.epoch) return graph;
  CCF_RETURN_IF_ERROR(Refresh(info.name));
  graph = Find(info.name);
  if (graph != nullptr && graph->id().epoch == info.live.epoch) return graph;
  return absl::UnavailableError("graph " + Quote(info.name) +
                                " has just changed its settings. Try again.");
}

std::shared_ptr<LiveGraph> LiveGraphs::Find(std::string_view name) const {
  const absl::ReaderMutexLock lock(&mutex_);
  const auto found = entries_.find(name);
  if (found == entries_.end()) return nullptr;
  return {found->second, &found->second->graph};
}

void LiveGraphs::Acknowledge(std::string_view name, uint64_t revision) {
  if (const std::shared_ptr<LiveGraph> graph = Find(name)) graph->Acknowledge(revision);
}

std::vector<LiveLag> LiveGraphs::Lags() const {
  std::vector<LiveLag> lags;
  for (const auto& entry : Entries()) {
    const LiveGraph::State state = entry->graph.state();
    lags.push_back({entry->graph.id().graph, state.head - std::min(state.head, state.revision()),
                    entry->graph.Lag()});
  }
  return lags;
}

std::vector<std::shared_ptr<LiveGraphs::Entry>> LiveGraphs::Entries() const {
  const absl::ReaderMutexLock lock(&mutex_);
  std::vector<std::shared_ptr<Entry>> entries;
  entries.reserve(entries_.size());
  for (const auto& [name, entry] : entries_) entries.push_back(entry);
  return entries;
}

void LiveGraphs::ApplyCommits() {
  while (!context_.stopping) {
    absl::Time next = absl::InfiniteFuture();
    for (const auto& entry : Entries()) next = std::min(next, entry->applier.Step());
    context_.appliers.Wait(next - absl::Now());
  }
}

void LiveGraphs::KeepBases() {
  while (!context_.stopping) {
    absl::Time next = absl::InfiniteFuture();
    if (Entries().empty()) {
      context_.memory.total = 0;
      memory_.reset();
    } else if (memory_ != nullptr || SetMemoryAside().ok()) {
      for (const auto& entry : Entries()) {
        if (entry->has_new_settings.exchange(false)) entry->keeper.NoteSettings();
        if (entry->graph.state().closed.ok()) next = std::min(next, entry->keeper.Step());
      }
    }
    context_.keepers.Wait(next - absl::Now());
  }
}

absl::Status LiveGraphs::SetMemoryAside() {
  CCF_ASSIGN_OR_RETURN(auto aside,
                       context_.pool->SetAside([this] { return context_.stopping.load(); }));
  context_.memory.total = aside->bytes();
  memory_ = std::move(aside);
  return absl::OkStatus();
}

}  // namespace ccf
