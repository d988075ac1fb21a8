#include "server/live/live_graph.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"
#include "base/log.h"
#include "base/status.h"
#include "base/text.h"
#include "server/jobs/job_wire.h"
#include "server/jobs/settings.h"
#include "storage/store.h"

namespace ccf {
namespace {

constexpr absl::Duration kCancelPoll = absl::Milliseconds(100);
// Each holds a thread, and its place among the open calls.
constexpr int kMaxWaitingCalls = 64;

}  // namespace

std::shared_ptr<const live::IndexSettings> MakeIndexSettings(const GraphInfo& graph) {
  JobOptions options = FromWire(SettingsOf(graph).options());
  return std::make_shared<const live::IndexSettings>(
      graph.shape, std::move(options.filter), options.label, /*seed=*/graph.id, options.entities);
}

absl::Status SettingsChanged(const std::string& graph) {
  return absl::UnavailableError("graph " + Quote(graph) +
                                " has just changed its settings. Try again.");
}

LiveGraph::Wait::~Wait() { graph_.context_.waiting_calls -= counted_ ? 1 : 0; }

absl::Status LiveGraph::Wait::ForProgress(uint64_t revision) {
  if (!std::exchange(counted_, true)) {
    if (++graph_.context_.waiting_calls > kMaxWaitingCalls) {
      return absl::UnavailableError(absl::StrCat("graph ", Quote(graph_.name_), " is busy, and ",
                                                 kMaxWaitingCalls,
                                                 " calls are waiting already. Try again later."));
    }
    if (deadline_.release_memory) deadline_.release_memory();
  }
  const absl::Time give_up =
      deadline_.time - std::min(kCancelPoll, (deadline_.time - absl::Now()) / 10);
  while (true) {
    CCF_RETURN_IF_ERROR(graph_.health().closed);
    if (deadline_.cancelled && deadline_.cancelled())
      return absl::CancelledError("the call was cancelled");
    if (absl::Now() >= give_up) {
      return absl::DeadlineExceededError(absl::StrCat("graph ", Quote(graph_.name_),
                                                      " is still working on revision ", revision,
                                                      ". Allow more time."));
    }
    graph_.progress_.Wait(seen_, std::min(kCancelPoll, give_up - absl::Now()));
    if (const uint64_t count = graph_.progress_.count(); std::exchange(seen_, count) != count)
      return absl::OkStatus();
  }
}

LiveGraph::LiveGraph(const GraphInfo& graph, LiveContext* context)
    : name_(graph.name), graph_id_(graph.id), context_(*context) {
  Follow(graph);
}

void LiveGraph::Follow(const GraphInfo& graph) {
  epoch_ = graph.live.epoch;
  serial_ = graph.live.serial;
}

std::shared_ptr<const live::IndexSettings> LiveGraph::SettingsOf(const GraphInfo& graph) {
  const absl::MutexLock lock(&mutex_);
  if (std::exchange(settings_epoch_, graph.live.epoch) != graph.live.epoch)
    settings_ = MakeIndexSettings(graph);
  return settings_;
}

LiveGraph::Health LiveGraph::health() const {
  const absl::ReaderMutexLock lock(&mutex_);
  return health_;
}

void LiveGraph::Change(absl::FunctionRef<void(Health&)> change) {
  {
    const absl::MutexLock lock(&mutex_);
    change(health_);
  }
  progress_.Signal();
  news_.Signal();
}

void LiveGraph::NoteDamage(uint64_t builds, const absl::Status& status) {
  Change([&](Health& health) {
    if (health.builds != builds || std::exchange(health.damaged, true)) return;
    health.building = true;
    Log(LogLevel::kError, "live_index_damaged",
        {{"graph", name_}, {"error", std::string(status.message())}});
  });
  RequestWork();
}

void LiveGraph::RequestWork() {
  if (!wants_work_.exchange(true)) context_.work.Signal();
}

LiveGraph::Turn LiveGraph::TryTakeTurn() {
  int64_t free = 0;
  const bool taken = turn_micros_.compare_exchange_strong(free, absl::ToUnixMicros(absl::Now()));
  return {taken ? this : nullptr, [](LiveGraph* graph) {
            graph->turn_micros_ = 0;
            graph->progress_.Signal();
            if (graph->wants_work_) graph->context_.work.Signal();
          }};
}

absl::StatusOr<LiveGraph::Turn> LiveGraph::TakeTurn(const Deadline& deadline) {
  Wait wait(this, &deadline);
  while (true) {
    if (Turn turn = TryTakeTurn()) return turn;
    CCF_ASSIGN_OR_RETURN(const GraphInfo graph, context_.store->graphs().Get(name_));
    CCF_RETURN_IF_ERROR(wait.ForProgress(graph.revision));
  }
}

EntityMinter LiveGraph::MinterFor(uint64_t epoch, uint64_t revision) const {
  const int64_t micros = turn_micros_;
  return {micros != 0 ? absl::FromUnixMicros(micros) : absl::Now(), /*seed=*/epoch, revision};
}

}  // namespace ccf
