// The part of LiveGraphs that answers reads.

#include <optional>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/error_reason.h"
#include "base/status.h"
#include "base/text.h"
#include "proto/wire/names.h"
#include "server/live/draft_change.h"
#include "server/live/in_place.h"
#include "server/live/live_graphs.h"
#include "storage/store.h"

namespace ccf {

absl::StatusOr<std::shared_ptr<const LiveResult>> LiveGraphs::Read(const std::string& name,
                                                                   bool allow_stale,
                                                                   const Deadline& deadline) {
  std::shared_ptr<LiveGraph> graph = Find(name);
  if (graph == nullptr) {
    CCF_ASSIGN_OR_RETURN(const GraphInfo info, context_.store->graphs().Get(name));
    if (!info.is_live()) return nullptr;
    CCF_ASSIGN_OR_RETURN(graph, Get(info));
  }
  LiveGraph::Wait wait(graph.get(), &deadline);
  for (std::optional<uint64_t> head;;) {
    const LiveGraph::Health health = graph->health();
    CCF_ASSIGN_OR_RETURN(std::unique_ptr<const IndexView> view, context_.store->live().View(name));
    if (view == nullptr) return nullptr;
    if (view->graph().id != graph->graph_id()) return SettingsChanged(name);
    if (!head) head = view->graph().revision;
    const auto state = ReadWholeState(view->graph(), view->index());
    if (ReasonOf(state.status()) == kViewClosed) continue;
    if (IsIndexDamage(state.status())) {
      graph->NoteDamage(health.builds, state.status());
    } else if (!state.ok()) {
      return state.status();
    } else if (*state && !health.damaged && (allow_stale || view->revision() >= *head)) {
      return std::make_shared<const LiveResult>(graph, health, std::move(view), **state);
    }
    view.reset();
    graph->RequestWork();
    if (!health.failure.ok()) {
      return absl::Status(health.failure.code(),
                          absl::StrCat("live graph ", Quote(name),
                                       " cannot build its index: ", health.failure.message()));
    }
    CCF_RETURN_IF_ERROR(wait.ForProgress(*head));
  }
}

absl::StatusOr<std::shared_ptr<const LiveResult>> LiveGraphs::ReadJob(
    const std::shared_ptr<LiveGraph>& graph, uint64_t job, const Deadline& deadline) {
  if (auto kept = kept_.Find(job)) return kept;
  CCF_ASSIGN_OR_RETURN(auto newest, Read(graph->name(), /*allow_stale=*/false, deadline));
  if (newest != nullptr && newest->reader.job() == job) return kept_.Keep(std::move(newest));
  absl::Status gone = absl::NotFoundError(absl::StrCat("there is no job ", FormatJobId(job),
                                                       " any more. Read graph ",
                                                       Quote(graph->name()), " by its name."));
  // The commits do not say which entity ids an earlier revision had.
  if (newest == nullptr || newest->settings->entities()) return gone;
  const GraphInfo info = std::exchange(newest, nullptr)->view->graph();
  const std::optional<uint64_t> revision = RevisionOfJob(job, info.revision);
  if (!revision || !HasSerial(job, info.live.serial)) return gone;

  if (deadline.release_memory) deadline.release_memory();
  CCF_ASSIGN_OR_RETURN(const LiveGraph::Turn turn, graph->TakeTurn(deadline));
  if (auto kept = kept_.Find(job)) return kept;
  absl::StatusOr<std::unique_ptr<IndexDraft>> draft =
      BuildDraft(*graph, info, *revision, deadline.cancelled);
  if (!draft.ok()) return absl::IsNotFound(draft.status()) ? gone : draft.status();
  CCF_ASSIGN_OR_RETURN(const live::IndexState state, live::ReadState((*draft)->index()));
  return kept_.Keep(
      std::make_shared<const LiveResult>(graph, graph->health(), *std::move(draft), state));
}

}  // namespace ccf
