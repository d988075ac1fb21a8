#include "server/live/settle.h"

#include <algorithm>
#include <memory>
#include <optional>
#include <utility>

#include "absl/time/clock.h"
#include "base/error_reason.h"
#include "base/log.h"
#include "base/status.h"
#include "engine/live/index_result.h"
#include "engine/queries/diff.h"
#include "server/jobs/resource_pool.h"
#include "server/live/draft_change.h"
#include "server/live/feed_chunks.h"
#include "server/live/in_place.h"
#include "storage/store.h"

namespace ccf {
namespace {

// What one transaction takes in, while other writes wait.
constexpr uint64_t kReplayBytes = 512 * kKiB;
constexpr absl::Duration kReplayTime = absl::Milliseconds(20);
constexpr int kReplayCommits = 256;
// Enough for the difference that a draft on top of the index has made.
constexpr uint64_t kLayerDiffMemory = 32 * kMiB;

class Settler {
 public:
  Settler(LiveGraph* graph, const CancelCheck& cancelled)
      : graph_(*graph),
        context_(graph->context()),
        store_(context_.store->live()),
        cancelled_(cancelled) {}

  // Returns false if there was nothing to do.
  absl::StatusOr<bool> Step() {
    CCF_ASSIGN_OR_RETURN(std::unique_ptr<IndexView> view, store_.View(graph_.name()));
    if (view == nullptr || view->graph().id != graph_.graph_id()) return false;
    info_ = view->graph();
    graph_.Follow(info_);
    if (IsCancelled()) return absl::CancelledError("the work on the graph was interrupted");
    const auto state = ReadWholeState(info_, view->index());
    view.reset();
    if (info_.live.serial == 0) {
      CCF_RETURN_IF_ERROR(store_.Upgrade(IdOf(info_)));
    } else if (info_.feed_end < info_.live.index_revision) {
      CCF_RETURN_IF_ERROR(WriteStep());
    } else if (graph_.health().damaged || (state.ok() && !state->has_value())) {
      CCF_RETURN_IF_ERROR(Build(info_.live.index_revision));
    } else if (!state.ok()) {
      return state.status();
    } else if (info_.live.index_revision < info_.revision) {
      const absl::Status status = Replay();
      CCF_RETURN_IF_ERROR(live::IsLargeChange(status) ? Build(LiveStore::kNewest) : status);
    } else if (info_.index_layers > 1) {
      CCF_RETURN_IF_ERROR(store_.MergeLayers(IdOf(info_), [this] { return IsCancelled(); }));
    } else {
      return false;
    }
    return true;
  }

 private:
  bool IsCancelled() const {
    return (cancelled_ && cancelled_()) || graph_.IsObsolete(info_.live.epoch);
  }

  absl::Status Build(uint64_t revision) {
    const absl::Time start = absl::Now();
    graph_.Change([&](LiveGraph::Health& health) {
      health.building = true;
      health.behind_since = std::min(health.behind_since, start);
    });
    CCF_ASSIGN_OR_RETURN(const auto draft, BuildDraft(graph_, info_, revision, cancelled_));
    CCF_RETURN_IF_ERROR(store_.Update(IdOf(info_), [&](IndexTransaction& index) {
      // A commit that found the index whole may have come just before the damage was noted.
      if (index.graph().live.index_revision > draft->revision())
        return absl::AbortedError("the index has moved on");
      return index.Replace(*draft, draft->revision(), {});
    }));
    graph_.Change([](LiveGraph::Health& health) {
      health.building = health.damaged = false;
      ++health.builds;
    });
    Log(LogLevel::kInfo, "live_index_built",
        {{"graph", info_.name},
         {"revision", draft->revision()},
         {"seconds", absl::ToDoubleSeconds(absl::Now() - start)}});
    return absl::OkStatus();
  }

  // LargeChange() if the very next commit is too much.
  absl::Status Replay() {
    const uint64_t after = info_.live.index_revision;
    const uint64_t through = info_.revision - after >= kLeastRestoreLeap
                                 ? info_.revision
                                 : std::min<uint64_t>(info_.revision, after + kReplayCommits);
    CCF_ASSIGN_OR_RETURN(CommitRun run,
                         store_.ReadCommits(IdOf(info_), after, through, kReplayBytes));
    if (run.through == after) return live::LargeChange();
    run.commits.try_emplace(run.through);
    const auto settings = graph_.SettingsOf(info_);
    return store_.Update(IdOf(info_), [&](IndexTransaction& index) {
      CCF_ASSIGN_OR_RETURN(std::optional<live::IndexState> state,
                           ReadWholeState(index.graph(), index.index()));
      if (!state || state->revision != after) return absl::AbortedError("the index has changed");
      const absl::Time end = absl::Now() + kReplayTime;
      for (const auto& [revision, blocks] : run.commits) {
        live::IndexChange change{.blocks = blocks};
        if (settings->entities()) change.minter = graph_.MinterFor(info_.live.epoch, revision);
        absl::Status status =
            ApplyInPlace(*settings, context_.budget_in_place(), change, revision, &*state, index);
        if (!status.ok() && state->revision == after) return status;
        if (!status.ok() || index.is_full() || absl::Now() > end ||
            revision == info_.purges.last_erasure)
          break;
      }
      return absl::OkStatus();
    });
  }

  absl::Status WriteStep() {
    const uint64_t margin = SpaceMargin(*context_.pool);
    CCF_ASSIGN_OR_RETURN(std::unique_ptr<FeedStep> step, store_.OpenStep(IdOf(info_), margin));
    if (step == nullptr) return absl::OkStatus();
    absl::Status status = WriteDiff(step->before(), step->after(), step->changed_keys(), *step);
    if (!IsIndexDamage(status)) return status;

    // The commits can stand in for both indexes, unless they have been compacted meanwhile. But
    // they say nothing of entity ids.
    if (step->changed_keys() != nullptr) graph_.NoteDamage(graph_.health().builds, status);
    CCF_ASSIGN_OR_RETURN(step, store_.OpenStep(IdOf(info_), margin));
    if (step == nullptr) return absl::OkStatus();
    if (graph_.SettingsOf(info_)->entities()) return step->Skip();
    const auto before = BuildDraft(graph_, info_, step->before().revision(), cancelled_);
    if (absl::IsNotFound(before.status())) return step->Skip();
    CCF_RETURN_IF_ERROR(before.status());
    CCF_ASSIGN_OR_RETURN(const auto after,
                         BuildDraft(graph_, info_, step->after().revision(), cancelled_));
    return WriteDiff(**before, *after, nullptr, *step);
  }

  absl::Status WriteDiff(const IndexView& before, const IndexView& after,
                         const KeyValueReader* changed_keys, FeedStep& step) {
    for (const IndexView* view : {&before, &after}) {
      CCF_ASSIGN_OR_RETURN(const live::IndexState state, live::ReadState(view->index()));
      if (state.revision != view->revision()) return live::DamagedIndex();
    }
    const auto settings = graph_.SettingsOf(info_);
    const live::IndexResult old_result(settings, &before.index(), info_.name, 0, before.revision(),
                                       changed_keys);
    const live::IndexResult new_result(settings, &after.index(), info_.name, 0, after.revision(),
                                       changed_keys);
    ChunkWriter writer([&](std::string_view chunk) { return step.Add(chunk); });
    CCF_RETURN_IF_ERROR(writer.BeginEntry(before.revision(), after.revision()));
    CCF_ASSIGN_OR_RETURN(uint64_t memory, UsefulDiffMemory(old_result, new_result));
    if (changed_keys != nullptr) memory = std::min(memory, kLayerDiffMemory);
    const auto diff = [&](Resources resources) {
      resources.min_free_bytes += SpaceMargin(*context_.pool);
      return DiffResults(old_result, new_result, resources,
                         [&](const ComponentChange& change) { return writer.Add(change); });
    };
    CCF_RETURN_IF_ERROR(context_.pool->RunSoon(
        memory, [this] { return IsCancelled(); }, diff));
    CCF_RETURN_IF_ERROR(writer.Flush());
    return step.Commit();
  }

  LiveGraph& graph_;
  LiveContext& context_;
  LiveStore& store_;
  const CancelCheck& cancelled_;
  GraphInfo info_;  // At the start of the step.
};

}  // namespace

absl::Status Settle(LiveGraph& graph, const CancelCheck& cancelled) {
  constexpr int kMostSetbacks = 8;
  Settler settler(&graph, cancelled);
  for (int setbacks = 0;;) {
    const uint64_t builds = graph.health().builds;
    const uint64_t epoch = graph.epoch();
    const absl::StatusOr<bool> worked = settler.Step();
    absl::Status status = worked.status();
    if (IsIndexDamage(status)) graph.NoteDamage(builds, status);
    const bool may_pass = IsIndexDamage(status) || absl::IsAborted(status) ||
                          absl::IsNotFound(status) || ReasonOf(status) == kViewClosed ||
                          epoch != graph.epoch();
    if (!status.ok() && may_pass && ++setbacks < kMostSetbacks) continue;
    const bool done = worked.ok() && !*worked;
    graph.Change([&](LiveGraph::Health& health) {
      if (!absl::IsCancelled(status)) health.failure = status;
      if (done && !health.damaged) health.building = false;
      if (done) health.behind_since = absl::InfiniteFuture();
    });
    if (!status.ok() || done) return status;
  }
}

}  // namespace ccf
