#include "server/live/live_results.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "absl/time/clock.h"

namespace ccf {
namespace {

constexpr uint64_t kJobsPerSerial = 1'000'000'000'000;
constexpr uint64_t kSerials = 9'000'000;  // So that an id fits 63 bits.

constexpr absl::Duration kKeepAfterUse = absl::Minutes(1);
constexpr size_t kMostResults = 512;

}  // namespace

uint64_t LiveJobId(uint64_t serial, uint64_t revision) {
  return ((serial - 1) % kSerials + 1) * kJobsPerSerial + revision % kJobsPerSerial;
}

bool IsLiveJobId(uint64_t job) { return job >= kJobsPerSerial; }

bool HasSerial(uint64_t job, uint64_t serial) {
  return serial != 0 && LiveJobId(serial, job) == job;
}

std::optional<uint64_t> RevisionOfJob(uint64_t job, uint64_t head) {
  const uint64_t low = job % kJobsPerSerial;
  if (low > head) return std::nullopt;
  return head - (head - low) % kJobsPerSerial;
}

LiveResult::LiveResult(std::shared_ptr<LiveGraph> of, const LiveGraph::Health& health,
                       std::unique_ptr<const IndexView> index, const live::IndexState& index_state)
    : graph(std::move(of)),
      builds(health.builds),
      view(std::move(index)),
      state(index_state),
      settings(graph->SettingsOf(view->graph())),
      reader(settings, &view->index(), graph->name(),
             LiveJobId(view->graph().live.serial, view->revision()), view->revision()) {}

std::shared_ptr<const LiveResult> KeptResults::Find(uint64_t job) {
  const absl::MutexLock lock(&mutex_);
  const auto found = entries_.find(job);
  if (found == entries_.end() || !found->second.result->view->is_open()) return nullptr;
  found->second.last_use = absl::Now();
  return found->second.result;
}

std::shared_ptr<const LiveResult> KeptResults::Keep(std::shared_ptr<const LiveResult> result) {
  const uint64_t job = result->reader.job();
  if (auto kept = Find(job); kept != nullptr && kept->view->build() == result->view->build())
    return kept;
  // Each build holds a whole index on disk, so besides this one a graph keeps only the last used.
  std::pair<absl::Time, uint64_t> other_build(absl::InfinitePast(), result->view->build());
  absl::Time too_old = absl::InfinitePast();
  Entry replaced;
  {
    const absl::MutexLock lock(&mutex_);
    replaced = std::exchange(entries_[job], {result, absl::Now()});
    for (const auto& [id, entry] : entries_) {
      const uint64_t build = entry.result->view->build();
      if (entry.result->graph == result->graph && build != result->view->build())
        other_build = std::max(other_build, {entry.last_use, build});
    }
    if (entries_.size() > kMostResults) {
      too_old = std::ranges::min_element(entries_, {}, [](const auto& one) {
                  return one.second.last_use;
                })->second.last_use;
    }
  }
  DropIf([&](const Entry& entry) {
    const uint64_t build = entry.result->view->build();
    return entry.last_use <= too_old ||
           (entry.result->graph == result->graph && build != result->view->build() &&
            build != other_build.second);
  });
  return result;
}

void KeptResults::DropUnused() {
  const absl::Time too_old = absl::Now() - kKeepAfterUse;
  DropIf([&](const Entry& entry) {
    return entry.last_use < too_old || !entry.result->view->is_open();
  });
}

void KeptResults::Drop(const LiveGraph& graph) {
  DropIf([&](const Entry& entry) { return entry.result->graph.get() == &graph; });
}

void KeptResults::DropIf(absl::FunctionRef<bool(const Entry&)> drops) {
  std::vector<Entry> dropped;  // They are freed after the lock.
  const absl::MutexLock lock(&mutex_);
  for (auto entry = entries_.begin(); entry != entries_.end();) {
    const bool goes = drops(entry->second);
    if (goes) dropped.push_back(std::move(entry->second));
    entry = goes ? entries_.erase(entry) : std::next(entry);
  }
}

}  // namespace ccf
