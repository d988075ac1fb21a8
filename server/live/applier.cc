#include "server/live/applier.h"

#include <algorithm>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "absl/time/clock.h"
#include "base/log.h"
#include "base/status.h"
#include "server/jobs/resource_pool.h"
#include "storage/store.h"

namespace ccf {
namespace {

// The feed is stored after this long, or once it has this much, so that it takes few syncs.
constexpr absl::Duration kFeedDelay = absl::Milliseconds(50);
constexpr size_t kFeedBufferBytes = 64 * kKiB;
constexpr absl::Duration kRestAfterFailure = absl::Milliseconds(500);

}  // namespace

CountedOverlay::CountedOverlay(std::shared_ptr<const LiveBase> base, const LiveId* id,
                               LiveContext* context)
    : id_(*id), context_(*context), overlay_(std::make_shared<Overlay>(std::move(base))) {}

CountedOverlay::~CountedOverlay() { context_.memory.in_overlays -= counted_bytes_; }

absl::StatusOr<bool> CountedOverlay::Step(uint64_t through, absl::FunctionRef<void()> on_applied,
                                          const Overlay::RevisionSink& sink) {
  LiveMemory& memory = context_.memory;
  const uint64_t before = overlay_->revision();
  CCF_ASSIGN_OR_RETURN(const CommitRun run, context_.store->live().ReadCommits(
                                                id_, before, through, memory.batch_bytes()));
  if (run.through == before) return false;
  absl::StatusOr<bool> fits =
      overlay_->Apply(run.commits, run.through,
                      {counted_bytes_ + memory.free(), memory.cluster_size()}, on_applied, sink);
  memory.in_overlays += overlay_->bytes() - std::exchange(counted_bytes_, overlay_->bytes());
  constexpr uint64_t kRecordBytes = 64;
  for (const auto& [revision, blocks] : run.commits) {
    for (const EdgeBlock& block : blocks)
      history_bytes_ += revision <= overlay_->revision() ? kRecordBytes + block.bytes() : 0;
  }
  return fits;
}

absl::StatusOr<bool> CountedOverlay::CatchUp(uint64_t through) {
  while (overlay_->revision() < through) {
    if (context_.stopping) return absl::CancelledError("the server is shutting down");
    CCF_ASSIGN_OR_RETURN(const bool fits, Step(
                                              through, [] {}, nullptr));
    if (!fits) return false;
  }
  return true;
}

Applier::Applier(LiveGraph* graph, LiveContext* context) : graph_(*graph), context_(*context) {}

absl::Time Applier::Step() {
  // Adopt() has the lock, and wakes this thread afterwards. Other graphs need it meanwhile.
  if (!mutex_.TryLock()) return absl::InfiniteFuture();
  const absl::Cleanup unlock = [this]() { mutex_.Unlock(); };
  if (overlay_ == nullptr) return absl::InfiniteFuture();
  if (absl::Now() < resting_until_) return resting_until_;

  const LiveGraph::State state = graph_.state();
  const bool behind = !state.stuck && state.head > overlay_->get()->revision();
  // While the disk refuses the feed, only so much of it may wait.
  const auto is_full = [&]() {
    return chunks_.size() > 1 || (!chunks_.empty() && chunks_[0].size() >= kFeedBufferBytes);
  };
  absl::Status status = behind && !is_full() ? ApplyCommits() : absl::OkStatus();
  const bool is_wanted =
      state.wanted_feed > feed_end_ && overlay_->get()->revision() >= state.wanted_feed;
  if (status.ok() && (is_full() || is_wanted || absl::Now() >= store_time_)) status = StoreFeed();

  if (status != state.apply_failure) {
    if (!status.ok() && !absl::IsNotFound(status))
      Log(LogLevel::kWarning, "live_update_failed",
          {{"graph", graph_.id().graph}, {"error", status.ToString()}});
    graph_.Change([&](LiveGraph::State& now) { now.apply_failure = status; });
  }
  if (!status.ok()) return resting_until_ = absl::Now() + kRestAfterFailure;
  return behind ? absl::InfinitePast() : store_time_;
}

absl::Status Applier::ApplyCommits() {
  CCF_ASSIGN_OR_RETURN(const GraphInfo info, context_.store->graphs().Get(graph_.id().graph));
  const uint64_t before = overlay_->get()->revision();
  // A piece of the feed ends with an erasure, so that dropping it takes nothing later along.
  const bool erases = info.erasure.revision > before;
  std::string chunk = chunks_.empty() ? "" : chunks_.back();
  std::vector<std::string> made;
  ChunkWriter writer([&](std::string_view bytes) {
    chunk.append(bytes);
    if (chunk.size() >= kFeedBufferBytes) made.push_back(std::exchange(chunk, {}));
    return absl::OkStatus();
  });
  const Overlay::RevisionSink sink = [&](uint64_t revision, const ComponentChange& change) {
    CCF_RETURN_IF_ERROR(writer.BeginEntry(revision - 1, revision));
    return writer.Add(change);
  };
  // After a restart, the commits up to the end of the feed have been reported already.
  const bool replays = before < feed_end_;
  const uint64_t through = replays ? feed_end_ : erases ? info.erasure.revision : info.revision;
  const absl::StatusOr<bool> fits = overlay_->Step(
      through, [this] { graph_.Change([](LiveGraph::State&) {}); }, replays ? nullptr : sink);
  const uint64_t after = overlay_->get()->revision();
  if (!fits.ok()) {
    // Some changes may be missing from the chunks, so they are all made again.
    if (after > before) Install(std::make_unique<CountedOverlay>(base_, &graph_.id(), &context_));
    return fits.status();
  }
  CCF_RETURN_IF_ERROR(writer.Flush());
  if (!chunk.empty()) made.push_back(std::move(chunk));
  chunks_ = std::move(made);
  history_bytes_ = overlay_->history_bytes();
  if (after > feed_end_) store_time_ = std::min(store_time_, absl::Now() + kFeedDelay);
  if (erases && after == through) store_time_ = absl::InfinitePast();
  if (!*fits) {
    graph_.Change([](LiveGraph::State& state) { state.stuck = true; });
    context_.keepers.Signal();
  }
  return absl::OkStatus();
}

absl::Status Applier::StoreFeed() {
  const uint64_t revision = overlay_->get()->revision();
  if (revision > feed_end_) {
    const std::unique_ptr<FeedWriter> feed = context_.store->live().BeginFeed(graph_.id());
    for (const std::string& chunk : chunks_) CCF_RETURN_IF_ERROR(feed->Add(chunk));
    CCF_RETURN_IF_ERROR(feed->Commit(feed_end_, revision, /*job=*/0));
    feed_end_ = revision;
    graph_.Change([&](LiveGraph::State& state) { state.feed_end = revision; });
  }
  chunks_.clear();
  store_time_ = absl::InfiniteFuture();
  return absl::OkStatus();
}

void Applier::Resume(std::shared_ptr<const LiveBase> base, uint64_t feed_end) {
  const absl::MutexLock lock(&mutex_);
  base_ = std::move(base);
  feed_end_ = feed_end;
  Install(std::make_unique<CountedOverlay>(base_, &graph_.id(), &context_));
}

absl::StatusOr<bool> Applier::Adopt(const std::shared_ptr<const LiveBase>& base) {
  const LiveGraph::State state = graph_.state();
  const uint64_t revision = base->result().revision();
  const bool jumps = state.overlay != nullptr && state.revision() < revision;
  if (jumps && !state.stuck) return false;

  const std::unique_ptr<FeedWriter> feed = context_.store->live().BeginFeed(graph_.id());
  if (jumps) CCF_RETURN_IF_ERROR(WriteDiff(*state.overlay, *base, feed.get()));
  // The old overlay goes on answering while the new one catches up with it. Each round is shorter.
  auto next = std::make_unique<CountedOverlay>(base, &graph_.id(), &context_);
  constexpr int kRounds = 8;
  for (int round = 0; round < kRounds; ++round)
    CCF_RETURN_IF_ERROR(next->CatchUp(state.revision()).status());

  const absl::Cleanup wake = [this] { context_.appliers.Signal(); };
  const absl::MutexLock lock(&mutex_);
  if (overlay_ != nullptr) {
    if (overlay_->get() != state.overlay) return false;  // It has started again after a failure.
    CCF_RETURN_IF_ERROR(StoreFeed());
    CCF_ASSIGN_OR_RETURN(const bool caught_up, next->CatchUp(state.revision()));
    if (!caught_up) return absl::AbortedError("two overlays do not fit the memory");
  }
  CCF_RETURN_IF_ERROR(feed->Commit(state.revision(), revision, base->result().job()));
  base_ = base;
  feed_end_ = std::max(feed_end_, revision);
  Install(std::move(next));
  return true;
}

absl::Status Applier::WriteDiff(const Overlay& overlay, const LiveBase& base,
                                FeedWriter* feed) const {
  ChunkWriter writer([feed](std::string_view chunk) { return feed->Add(chunk); });
  CCF_RETURN_IF_ERROR(writer.BeginEntry(overlay.revision(), base.result().revision()));
  const auto diff = [&](const Resources& resources) {
    CCF_ASSIGN_OR_RETURN(RowReader old_rows, overlay.ReadRows(resources));
    CCF_ASSIGN_OR_RETURN(RowReader new_rows, ReadAllRows(base.result(), resources));
    CCF_RETURN_IF_ERROR(
        DiffRows(base.shape().id_type, std::move(old_rows), std::move(new_rows), resources,
                 [&](const ComponentChange& change) { return writer.Add(change); }));
    return writer.Flush();
  };
  CCF_ASSIGN_OR_RETURN(const uint64_t memory,
                       UsefulDiffMemory(overlay.base().result(), base.result()));
  return context_.pool->Run(
      memory, [this] { return context_.stopping.load(); }, diff);
}

void Applier::Install(std::unique_ptr<CountedOverlay> overlay) {
  overlay_ = std::move(overlay);
  history_bytes_ = overlay_->history_bytes();
  chunks_.clear();
  store_time_ = absl::InfiniteFuture();
  graph_.Change([this](LiveGraph::State& state) {
    state.overlay = overlay_->get();
    state.stuck = false;
    state.feed_end = feed_end_;
  });
}

}  // namespace ccf
