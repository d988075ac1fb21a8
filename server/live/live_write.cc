#include "server/live/live_write.h"

#include "absl/cleanup/cleanup.h"
#include "base/error_reason.h"
#include "base/status.h"
#include "server/live/draft_change.h"
#include "server/live/in_place.h"
#include "server/live/settle.h"

namespace ccf {

IndexUpdater LiveWrite::updater() {
  return [this](IndexTransaction& index, uint64_t revision,
                std::optional<std::span<const EdgeBlock>> blocks) {
    found_live_ = true;
    return publish_ != nullptr ? (*publish_)(index, revision, blocks)
                               : UpdateInPlace(index, revision, blocks);
  };
}

absl::Status LiveWrite::UpdateInPlace(IndexTransaction& index, uint64_t revision,
                                      std::optional<std::span<const EdgeBlock>> blocks) {
  // Only commits of edges and nodes can be taken in later, by a draft or after a build.
  const bool may_lag = !kind_.verdict && !kind_.erases;
  if (!may_lag && !has_turn_) return absl::AbortedError("the write needs the graph's turn");
  const GraphInfo& graph = index.graph();
  const LiveGraph::Health health = graph_ != nullptr ? graph_->health() : LiveGraph::Health();
  const auto update = [&]() -> absl::StatusOr<bool> {
    if (health.damaged || graph.live.index_revision < graph.revision) return false;
    CCF_ASSIGN_OR_RETURN(std::optional<live::IndexState> state,
                         ReadWholeState(graph, index.index()));
    if (!state) return false;
    if (!blocks) return live::LargeChange();
    const auto settings = graph_ != nullptr ? graph_->SettingsOf(graph) : MakeIndexSettings(graph);
    live::IndexChange change{.blocks = *blocks, .verdict = kind_.verdict, .erases = kind_.erases};
    if (settings->entities()) {
      if (graph_ == nullptr) return absl::AbortedError("the graph has just become live");
      change.minter = graph_->MinterFor(graph.live.epoch, revision);
    }
    CCF_RETURN_IF_ERROR(ApplyInPlace(*settings, graphs_.context().budget_in_place(), change,
                                     revision, &*state, index));
    return true;
  };
  const absl::StatusOr<bool> updated = update();
  indexed_ = updated.value_or(false);
  if (!IsIndexDamage(updated.status())) {
    CCF_RETURN_IF_ERROR(updated.status());
  } else if (graph_ != nullptr) {
    graph_->NoteDamage(health.builds, updated.status());
  }
  return indexed_ || may_lag ? absl::OkStatus() : absl::AbortedError("the index is not current");
}

absl::Status LiveWrite::TryInPlace(absl::FunctionRef<absl::Status()> commit) {
  if (graph_ == nullptr) return commit();
  const absl::ReaderMutexLock gate(&graph_->gate());
  return commit();
}

absl::Status LiveWrite::TryInTurn(const Deadline& deadline,
                                  absl::FunctionRef<absl::Status()> commit,
                                  absl::FunctionRef<absl::StatusOr<const EdgeSource*>()> rows) {
  if (deadline.release_memory) deadline.release_memory();
  CCF_ASSIGN_OR_RETURN(const LiveGraph::Turn turn, graph_->TakeTurn(deadline));
  has_turn_ = true;
  const absl::Cleanup end_turn = [this] {
    has_turn_ = false;
    publish_ = nullptr;
    graph_->RequestWork();
  };
  const uint64_t builds = graph_->health().builds;
  absl::Status status = Settle(*graph_, deadline.cancelled);
  if (status.ok()) status = TryInPlace(commit);
  if (!live::IsLargeChange(status)) return status;
  DraftChange change{.verdict = kind_.verdict, .erases = kind_.erases};
  CCF_ASSIGN_OR_RETURN(change.rows, rows());
  status = PrepareAside(*graph_, change, deadline.cancelled, [&](const IndexUpdater& publish) {
    publish_ = &publish;
    return commit();
  });
  if (!IsIndexDamage(status)) return status;
  graph_->NoteDamage(builds, status);
  return absl::AbortedError(status.message());
}

absl::Status LiveWrite::Run(const Deadline& deadline, absl::FunctionRef<absl::Status()> commit,
                            absl::FunctionRef<absl::StatusOr<const EdgeSource*>()> rows) {
  constexpr int kTries = 4;
  graph_ = graphs_.Find(name_);
  absl::Status status = TryInPlace(commit);
  for (int tries = 1; tries < kTries; ++tries) {
    // A draft reads entity ids through a view, which the purge of any graph closes.
    if (!absl::IsAborted(status) && ReasonOf(status) != kViewClosed) break;
    CCF_RETURN_IF_ERROR(graphs_.Refresh(name_));
    graph_ = graphs_.Find(name_);
    status = graph_ != nullptr ? TryInTurn(deadline, commit, rows) : commit();
    // The graph may have stopped being live under the draft.
    if (!status.ok() && graph_ != nullptr && !graph_->health().closed.ok())
      status = absl::AbortedError(status.message());
  }
  if (absl::IsAborted(status)) return SettingsChanged(name_);
  if (found_live_ && graph_ == nullptr) graphs_.Refresh(name_).IgnoreError();
  if (graph_ == nullptr) return status;
  // A write that seemed to fail may have been made all the same.
  if (!indexed_ || !status.ok()) graph_->RequestWork();
  graph_->news().Signal();
  return status;
}

absl::StatusOr<CommitInfo> LiveWrite::Commit(const Deadline& deadline, CommitWriter& writer) {
  CommitInfo info;
  const auto commit = [&] {
    CCF_ASSIGN_OR_RETURN(info, writer.Commit());
    return absl::OkStatus();
  };
  CCF_RETURN_IF_ERROR(Run(deadline, commit, [&] { return writer.ReadBack(); }));
  return info;
}

}  // namespace ccf
