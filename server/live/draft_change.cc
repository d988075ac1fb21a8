#include "server/live/draft_change.h"

#include <algorithm>
#include <functional>
#include <optional>
#include <string>
#include <utility>

#include "absl/container/flat_hash_set.h"
#include "absl/hash/hash.h"
#include "base/blocks/with_rows.h"
#include "base/status.h"
#include "engine/live/build_index.h"
#include "engine/live/update_index.h"
#include "server/jobs/job_entities.h"
#include "server/jobs/resource_pool.h"
#include "storage/store.h"

namespace ccf {
namespace {

// Applying a row costs about as much as building the index for this many of the graph's ids.
constexpr uint64_t kIdsPerRow = 100;
constexpr uint64_t kRowByRowMemory = 32 * kMiB;
constexpr uint64_t kDraftSteps = 20'000'000;
constexpr size_t kRowsAtATime = 256;
constexpr size_t kDraftWriteBytes = 512 * kKiB;
// The commits that are taken in at a time, for which others may have to wait.
constexpr uint64_t kSliceCommits = 256;
constexpr uint64_t kSliceBytes = 512 * kKiB;
// Each draft takes the clock far ahead, and a build sets it back.
constexpr uint64_t kLatestClockOffset = uint64_t{1} << 60;

using SharedSettings = std::shared_ptr<const live::IndexSettings>;

Resources WithMargin(Resources resources, const ResourcePool& pool) {
  resources.min_free_bytes += SpaceMargin(pool);
  return resources;
}

// The pairs that have a verdict after the change. Null if they are the revision's.
std::unique_ptr<EdgeSource> PairsAfter(const DraftChange& change, Verdict verdict,
                                       const EdgeSource* before) {
  if (change.verdict == verdict || (change.erases && before != nullptr))
    return std::make_unique<WithRows>(before, change.rows, /*revision=*/0);
  if (change.verdict && before != nullptr && !IsRemoval(change.rows->kind(0)))
    return WithRows::Without(before, change.rows);
  return nullptr;
}

absl::Status AppendEntities(IndexDraft& draft, const SharedSettings& settings,
                            const DraftChange& change, const GraphEntities& old,
                            const Resources& resources) {
  const EntrySink sink = std::bind_front(&IndexDraft::Append, &draft);
  const IndexView* const before = old.saved().index.get();
  if (before != nullptr && !draft.graph().entity_revision && change.rows == nullptr &&
      change.settings == nullptr && before->revision() == draft.revision()) {
    // The clusters are the same, so the old ones need not even be readable.
    CCF_RETURN_IF_ERROR(
        KeyValueMerger(AllEntries(before->index()), LayerStack::Deletions::kHide, sink).Finish());
  } else {
    const live::IndexResult clusters(settings, &draft.index(), draft.graph().name, 0, 0);
    CCF_RETURN_IF_ERROR(CarryEntities(old.earlier(), clusters, settings->filter().rules,
                                      EntityMinter::Random(), TablePart::kWhole, resources, sink));
  }
  return draft.EndAppending();
}

// `entities` count only if the settings have those.
absl::Status Fill(IndexDraft& draft, const SharedSettings& settings, const DraftChange& change,
                  const GraphEntities& entities, const Resources& resources) {
  CCF_ASSIGN_OR_RETURN(const std::unique_ptr<Revision> revision, draft.OpenRevision());
  std::optional<WithRows> graph;
  if (change.rows != nullptr && !change.verdict)
    graph.emplace(revision.get(), change.rows, draft.revision() + 1);
  live::IndexSource source{graph ? static_cast<const EdgeSource&>(*graph) : *revision,
                           revision->verdicts(), draft.revision()};
  ByVerdict<std::unique_ptr<EdgeSource>> pairs;
  for (const Verdict verdict : kVerdicts) {
    pairs[verdict] = PairsAfter(change, verdict, source.verdicts[verdict]);
    if (pairs[verdict] != nullptr) source.verdicts[verdict] = pairs[verdict].get();
  }
  CCF_RETURN_IF_ERROR(
      live::BuildIndex(*settings, source, resources, std::bind_front(&IndexDraft::Append, &draft)));
  CCF_RETURN_IF_ERROR(draft.EndAppending());
  if (!settings->entities()) return absl::OkStatus();
  return AppendEntities(draft, settings, change, entities, resources);
}

// The nodes and edges that some commits have named, as hashes. So it may seem to have others too.
class Mentions {
 public:
  size_t size() const { return hashes_.size(); }

  // Notes the rows of `block` whose effect depends on whether they come before `change`.
  void Add(const EdgeBlock& block, bool change_adds, bool change_removes, bool change_ranks) {
    const bool opposes = IsRemoval(block.kind) ? change_adds : change_removes;
    for (size_t row = 0; row < block.size() && (opposes || change_ranks); ++row) {
      if (HoldsEdges(block.kind) && opposes) hashes_.insert(OfEdge(block, row));
      if (block.kind == BlockKind::kRemoveEdges) continue;
      hashes_.insert(OfNode(block.sources, row));
      if (HoldsEdges(block.kind)) hashes_.insert(OfNode(block.targets, row));
    }
  }

  bool Concern(const EdgeBlock& block, size_t row) const {
    if (!HoldsEdges(block.kind)) return hashes_.contains(OfNode(block.sources, row));
    return hashes_.contains(OfEdge(block, row)) ||
           (block.kind == BlockKind::kAddEdges && (hashes_.contains(OfNode(block.sources, row)) ||
                                                   hashes_.contains(OfNode(block.targets, row))));
  }

 private:
  static uint64_t OfNode(const IdColumn& ids, size_t row) {
    return ids.type() == IdType::kInt ? absl::Hash<int64_t>()(ids.Int(row))
                                      : absl::Hash<std::string_view>()(ids.Text(row));
  }
  static uint64_t OfEdge(const EdgeBlock& block, size_t row) {
    return OfNode(block.sources, row) + OfNode(block.targets, row);
  }

  absl::flat_hash_set<uint64_t> hashes_;
};

// One try at a change. It fails with LargeChange() if a row or a commit is too much for it.
class Attempt {
 public:
  enum class Way { kRowByRow, kBuild, kBuildWhileCommitsWait };

  Attempt(LiveGraph* graph, const GraphInfo& info, const DraftChange& change, Resources resources)
      : graph_(*graph),
        store_(*graph->context().store),
        id_(IdOf(info)),
        change_(change),
        had_entities_(graph->SettingsOf(info)->entities()),
        settings_(change.settings != nullptr ? change.settings : graph->SettingsOf(info)),
        resources_(WithMargin(std::move(resources), *graph->context().pool)) {
    for (size_t i = 0; has_edge_rows() && i < change.rows->block_count(); ++i) {
      (IsRemoval(change.rows->kind(i)) ? removes_ : adds_) = true;
      ranks_ |= change.rows->kind(i) == BlockKind::kRankNodes;
    }
  }

  absl::Status Run(Way way, absl::FunctionRef<absl::Status(const IndexUpdater&)> commit) {
    const bool moves_entities = had_entities_ && settings_->entities() &&
                                (change_.rows != nullptr || change_.settings != nullptr);
    auto gate = std::make_unique<absl::WriterMutexLock>(&graph_.gate());
    CCF_RETURN_IF_ERROR(Begin(way));
    if (way != Way::kBuildWhileCommitsWait && !moves_entities) gate.reset();
    CCF_RETURN_IF_ERROR(Prepare(way));
    entities_ = {};
    if (!gate) {
      CCF_RETURN_IF_ERROR(CatchUp());
      gate = std::make_unique<absl::WriterMutexLock>(&graph_.gate());
    }
    for (uint64_t behind = 1; behind > 0;) {
      CCF_ASSIGN_OR_RETURN(behind, TakeInSlice());
    }
    CCF_RETURN_IF_ERROR(ApplyMentionedRows());
    return commit(std::bind_front(&Attempt::Publish, this));
  }

 private:
  bool has_edge_rows() const { return change_.rows != nullptr && !change_.verdict; }

  absl::Status Begin(Way way) {
    if (way == Way::kRowByRow) {
      CCF_ASSIGN_OR_RETURN(draft_, store_.live().BeginDraft(id_));
    } else {
      CCF_ASSIGN_OR_RETURN(draft_,
                           store_.live().BeginEmptyDraft(id_, LiveStore::kNewest,
                                                         SpaceMargin(*graph_.context().pool)));
    }
    if (!settings_->entities()) return absl::OkStatus();
    CCF_ASSIGN_OR_RETURN(entities_, GraphEntities::Pin(store_.jobs(), id_.graph, ChangedKeys(way)));
    return absl::OkStatus();
  }

  const KeyValueReader* ChangedKeys(Way way) const {
    return way == Way::kRowByRow ? &draft_->own_layer() : nullptr;
  }

  absl::Status Prepare(Way way) {
    if (way != Way::kRowByRow)
      CCF_RETURN_IF_ERROR(Fill(*draft_, settings_, change_, entities_, resources_));
    CCF_ASSIGN_OR_RETURN(state_, live::ReadState(draft_->index()));
    if (state_.revision != draft_->revision()) return absl::AbortedError("the index is not whole");
    if (state_.clock_offset > kLatestClockOffset) return live::LargeChange();
    time_ = state_.FarAhead();
    if (way != Way::kRowByRow) return absl::OkStatus();
    CCF_RETURN_IF_ERROR(ApplyRows(nullptr));
    return settings_->entities() ? NameChangedClusters() : absl::OkStatus();
  }

  absl::Status NameChangedClusters() {
    CCF_RETURN_IF_ERROR(draft_->Write(std::exchange(unwritten_, {})));
    const live::IndexResult clusters(settings_, &draft_->index(), id_.graph, 0, 0,
                                     &draft_->own_layer());
    return CarryEntities(entities_.earlier(), clusters, settings_->filter().rules,
                         EntityMinter::Random(), TablePart::kChanges, resources_,
                         [this](std::string_view key, std::string_view value) {
                           unwritten_.Put(std::string(key), std::string(value));
                           return WriteIfMuch();
                         });
  }

  // Goes on until little is left. If commits come too fast for that, they wait for each slice.
  absl::Status CatchUp() {
    constexpr size_t kMostMentions = 50'000;
    bool gains = true;
    for (uint64_t behind = UINT64_MAX / 2; behind > kSliceCommits / 4;) {
      CCF_ASSIGN_OR_RETURN(const uint64_t left, gains ? TakeInSlice() : TakeInSliceAlone());
      gains = left + kSliceCommits / 2 <= std::exchange(behind, left);
      if (mentions_.size() > kMostMentions) CCF_RETURN_IF_ERROR(ApplyMentionedRows());
    }
    return ApplyMentionedRows();
  }

  absl::StatusOr<uint64_t> TakeInSliceAlone() {
    const absl::WriterMutexLock gate(&graph_.gate());
    return TakeInSlice();
  }

  // Returns how many revisions the draft is behind afterwards.
  absl::StatusOr<uint64_t> TakeInSlice() {
    CCF_ASSIGN_OR_RETURN(const GraphInfo before, store_.graphs().Get(id_.graph));
    if (before.live.epoch != id_.epoch) return absl::AbortedError("the graph got other settings");
    if (before.revision == state_.revision) return 0;
    const bool leaps = before.revision - state_.revision >= kLeastRestoreLeap;
    const uint64_t through =
        leaps ? before.revision : std::min(before.revision, state_.revision + kSliceCommits);
    CCF_ASSIGN_OR_RETURN(const CommitRun run,
                         store_.live().ReadCommits(id_, state_.revision, through, kSliceBytes));
    if (run.through == state_.revision) return live::LargeChange();
    for (const auto& [revision, blocks] : run.commits) {
      live::IndexChange commit{.blocks = blocks, .time = state_.TimeOf(revision)};
      if (settings_->entities()) commit.minter = graph_.MinterFor(id_.epoch, revision);
      CCF_RETURN_IF_ERROR(Apply(commit));
      for (const EdgeBlock& block : blocks) {
        if (has_edge_rows()) mentions_.Add(block, adds_, removes_, ranks_);
      }
    }
    state_.revision = run.through;
    CCF_ASSIGN_OR_RETURN(const GraphInfo after, store_.graphs().Get(id_.graph));
    return after.revision - state_.revision;
  }

  absl::Status ApplyMentionedRows() {
    const Mentions mentions = std::exchange(mentions_, {});
    return mentions.size() > 0 ? ApplyRows(&mentions) : absl::OkStatus();
  }

  // Applies the change's rows, or those that `mentions` concern.
  absl::Status ApplyRows(const Mentions* mentions) {
    EdgeBlock block;
    EdgeBlock some;
    for (const bool ranks : {false, true}) {
      for (size_t index = 0; index < change_.rows->block_count(); ++index) {
        if ((change_.rows->kind(index) == BlockKind::kRankNodes) != ranks) continue;
        CCF_RETURN_IF_ERROR(change_.rows->Read(index, &block));
        for (size_t row = 0; row < block.size();) {
          some.Clear(block.kind, block.sources.type());
          for (; row < block.size() && some.size() < kRowsAtATime; ++row) {
            if (mentions == nullptr || mentions->Concern(block, row))
              some.AddRange(block, row, row + 1);
          }
          CCF_RETURN_IF_ERROR(ApplyInParts(some));
        }
      }
    }
    return absl::OkStatus();
  }

  absl::Status ApplyInParts(const EdgeBlock& rows) {
    absl::Status status = Apply({{&rows, 1}, time_, change_.verdict, change_.erases});
    if (!live::IsLargeChange(status) || rows.size() <= 1) return status;
    EdgeBlock half;
    for (const auto& [begin, end] :
         {std::pair<size_t, size_t>(0, rows.size() / 2), std::pair(rows.size() / 2, rows.size())}) {
      half.Clear(rows.kind, rows.sources.type());
      half.AddRange(rows, begin, end);
      CCF_RETURN_IF_ERROR(ApplyInParts(half));
    }
    return absl::OkStatus();
  }

  absl::Status Apply(const live::IndexChange& change) {
    if (*resources_.cancelled) return absl::CancelledError("the change was cancelled");
    const live::UpdateBudget budget{resources_.memory_bytes / 4 * 3, kDraftSteps};
    CCF_RETURN_IF_ERROR(live::UpdateIndex(*settings_, LayerStack({&unwritten_, &draft_->index()}),
                                          change, budget, nullptr, &state_, &unwritten_));
    return WriteIfMuch();
  }

  absl::Status WriteIfMuch() {
    return unwritten_.bytes() < kDraftWriteBytes ? absl::OkStatus()
                                                 : draft_->Write(std::exchange(unwritten_, {}));
  }

  absl::Status Publish(IndexTransaction& index, uint64_t revision,
                       std::optional<std::span<const EdgeBlock>> /*blocks*/) {
    const GraphInfo& graph = index.graph();
    if (graph.live.epoch != id_.epoch || graph.revision != state_.revision ||
        graph.live.index_revision != state_.revision)
      return absl::AbortedError("the graph has changed meanwhile");
    state_.revision = revision;
    if (adds_) state_.clock_offset = time_ - revision;
    unwritten_.Put(std::string(live::kStateKey), live::EncodeState(state_));
    return index.Replace(*draft_, revision, unwritten_);
  }

  LiveGraph& graph_;
  DataStore& store_;
  const LiveId id_;
  const DraftChange& change_;
  const bool had_entities_;
  const SharedSettings settings_;
  const Resources resources_;
  bool adds_ = false;
  bool removes_ = false;
  bool ranks_ = false;

  std::unique_ptr<IndexDraft> draft_;
  GraphEntities entities_;  // As they were when the draft began.
  KeyValueBuffer unwritten_;
  live::IndexState state_;
  uint64_t time_ = 0;  // Of the change.
  Mentions mentions_;
};

// A guess, since blocks do not say how many rows they have.
uint64_t CountRows(const EdgeSource& rows) {
  constexpr uint64_t kRowsInBlock = 10'000;
  const uint64_t ids = rows.shape().id_count;
  return ids > 0 ? ids / 2 : kRowsInBlock * (std::max<uint64_t>(rows.block_count(), 1) - 1);
}

}  // namespace

uint64_t SpaceMargin(const ResourcePool& pool) {
  return std::max(4 * kMiB, pool.min_free_bytes() / 2);
}

absl::Status PrepareAside(LiveGraph& graph, const DraftChange& change, const CancelCheck& cancelled,
                          absl::FunctionRef<absl::Status(const IndexUpdater&)> commit) {
  using Way = Attempt::Way;
  absl::Status status;
  for (const Way way : {Way::kRowByRow, Way::kBuild, Way::kBuildWhileCommitsWait}) {
    CCF_ASSIGN_OR_RETURN(GraphInfo info, graph.context().store->graphs().Get(graph.name()));
    if (way == Way::kRowByRow &&
        (change.rows == nullptr || kIdsPerRow * CountRows(*change.rows) > info.shape.id_count))
      continue;
    if (change.rows != nullptr) info.shape.Include(change.rows->shape());
    const uint64_t memory =
        way == Way::kRowByRow ? kRowByRowMemory : live::UsefulIndexMemory(info.shape);
    const auto gives_up = [&] { return (cancelled && cancelled()) || !graph.health().closed.ok(); };
    status = graph.context().pool->RunSoon(memory, gives_up, [&](const Resources& resources) {
      return Attempt(&graph, info, change, resources).Run(way, commit);
    });
    if (!live::IsLargeChange(status)) break;
  }
  return status;
}

absl::StatusOr<std::unique_ptr<IndexDraft>> BuildDraft(LiveGraph& graph, const GraphInfo& info,
                                                       uint64_t revision,
                                                       const CancelCheck& cancelled) {
  LiveContext& context = graph.context();
  std::unique_ptr<IndexDraft> draft;
  const auto gives_up = [&] {
    return (cancelled && cancelled()) || graph.IsObsolete(info.live.epoch);
  };
  CCF_RETURN_IF_ERROR(context.pool->RunSoon(
      live::UsefulIndexMemory(info.shape), gives_up, [&](const Resources& resources) {
        CCF_ASSIGN_OR_RETURN(draft, context.store->live().BeginEmptyDraft(
                                        IdOf(info), revision, SpaceMargin(*context.pool)));
        const SharedSettings settings = graph.SettingsOf(info);
        GraphEntities entities;
        if (settings->entities()) {
          CCF_ASSIGN_OR_RETURN(entities, GraphEntities::Pin(context.store->jobs(), info.name));
        }
        return Fill(*draft, settings, {}, entities, WithMargin(resources, *context.pool));
      }));
  return draft;
}

}  // namespace ccf
