#include "server/live/live_graph.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"
#include "base/status.h"
#include "base/text.h"

namespace ccf {
namespace {

constexpr absl::Duration kCancelPoll = absl::Milliseconds(50);
// A call that takes a stale answer still waits this long for commits that need no job.
constexpr absl::Duration kStalePatience = absl::Milliseconds(50);
constexpr absl::Duration kWriterPatience = absl::Milliseconds(200);
// The lag is known to this precision, and past that many samples only its start is.
constexpr absl::Duration kArrivalSpacing = absl::Milliseconds(100);
constexpr size_t kMaxArrivals = 256;

}  // namespace

LiveGraph::State LiveGraph::state() const {
  const absl::MutexLock lock(&mutex_);
  return state_;
}

absl::Duration LiveGraph::Lag() const {
  const absl::MutexLock lock(&mutex_);
  return arrivals_.empty() ? absl::ZeroDuration() : absl::Now() - arrivals_.front().second;
}

void LiveGraph::NoteCommit(uint64_t revision) {
  {
    const absl::MutexLock lock(&mutex_);
    if (revision <= state_.head) return;
    state_.head = revision;
    if (revision <= state_.revision()) return;
    const absl::Time now = absl::Now();
    if (arrivals_.empty() ||
        (now - arrivals_.back().second > kArrivalSpacing && arrivals_.size() < kMaxArrivals))
      arrivals_.emplace_back(revision, now);
    arrivals_.back().first = revision;
  }
  context_->appliers.Signal();
}

void LiveGraph::Acknowledge(uint64_t revision) {
  NoteCommit(revision);
  const absl::MutexLock lock(&mutex_);
  const State& state = state_;
  const auto is_over = [&] {
    return state.revision() >= revision || state.overlay == nullptr || state.stuck ||
           !state.apply_failure.ok() || !state.closed.ok();
  };
  mutex_.AwaitWithTimeout(absl::Condition(&is_over), kWriterPatience);
  if (state_.acknowledged) state_.acknowledged = std::max(*state_.acknowledged, revision);
}

uint64_t LiveGraph::RevisionOwed(uint64_t head) const {
  const absl::MutexLock lock(&mutex_);
  return std::min(head, state_.acknowledged.value_or(head));
}

void LiveGraph::Change(absl::FunctionRef<void(State&)> change) {
  std::shared_ptr<const Overlay> old;  // Is freed after the lock.
  const absl::MutexLock lock(&mutex_);
  old = state_.overlay;
  change(state_);
  while (!arrivals_.empty() && arrivals_.front().first <= state_.revision()) arrivals_.pop_front();
}

absl::StatusOr<std::shared_ptr<const Overlay>> LiveGraph::AwaitOverlay(const Patience& patience) {
  const absl::Time stale_time = absl::Now() + kStalePatience;
  const auto done = [&](const State& state) {
    if (state.overlay == nullptr) return false;
    return state.revision() >= patience.revision ||
           (patience.allow_stale &&
            (state.stuck || !state.apply_failure.ok() || absl::Now() >= stale_time));
  };
  CCF_ASSIGN_OR_RETURN(State state, Await(patience, done, /*needs_job=*/false));
  return std::move(state.overlay);
}

absl::StatusOr<uint64_t> LiveGraph::AwaitResult(const Patience& patience) {
  const uint64_t wanted = patience.allow_stale ? 0 : patience.revision;
  Change([&](State& state) { state.wanted_result = std::max(state.wanted_result, wanted); });
  context_->keepers.Signal();
  const auto done = [&](const State& state) {
    return state.overlay != nullptr && state.base_revision() >= wanted;
  };
  CCF_RETURN_IF_ERROR(Await(patience, done, /*needs_job=*/true).status());
  // With this lock, the base cannot be replaced and removed before its use is noted.
  const absl::MutexLock lock(&use_mutex_);
  const State now = state();
  CCF_RETURN_IF_ERROR(now.closed);
  const uint64_t job = now.overlay->base().result().job();
  last_uses_[job] = absl::Now();
  return job;
}

absl::Status LiveGraph::AwaitFeed(const Patience& patience) {
  Change([&](State& state) { state.wanted_feed = std::max(state.wanted_feed, patience.revision); });
  context_->appliers.Signal();
  const auto done = [&](const State& state) {
    return state.overlay != nullptr && state.feed_end >= patience.revision;
  };
  return Await(patience, done, /*needs_job=*/false).status();
}

absl::Status LiveGraph::AwaitNews(uint64_t revision, absl::Duration timeout) const {
  const absl::MutexLock lock(&mutex_);
  const State& state = state_;
  const auto has_news = [&] { return state.feed_end > revision || !state.closed.ok(); };
  mutex_.AwaitWithTimeout(absl::Condition(&has_news), timeout);
  return state.closed;
}

void LiveGraph::NoteUse(uint64_t job) {
  const absl::MutexLock lock(&use_mutex_);
  last_uses_[job] = absl::Now();
}

bool LiveGraph::RemoveUnlessUsed(uint64_t job, absl::Time time, absl::FunctionRef<void()> remove) {
  const absl::MutexLock lock(&use_mutex_);
  std::erase_if(last_uses_, [&](const auto& use) { return use.second <= time; });
  if (last_uses_.contains(job)) return false;
  remove();
  return true;
}

absl::StatusOr<LiveGraph::State> LiveGraph::Await(const Patience& patience, Test done,
                                                  bool needs_job) {
  // A write that seemed to fail may have made this revision unannounced.
  NoteCommit(patience.revision);
  const absl::Time give_up =
      patience.deadline - std::min(kCancelPoll * 2, (patience.deadline - absl::Now()) / 10);
  while (true) {
    {
      const absl::MutexLock lock(&mutex_);
      const State& state = state_;
      const auto failure = [&] {
        if (!state.closed.ok()) return &state.closed;
        const bool waits_for_job = needs_job || state.stuck || state.overlay == nullptr;
        return waits_for_job && !state.base_failure.ok() ? &state.base_failure
                                                         : &state.apply_failure;
      };
      const auto is_over = [&] { return done(state) || !failure()->ok(); };
      mutex_.AwaitWithDeadline(absl::Condition(&is_over),
                               std::min(give_up, absl::Now() + kCancelPoll));
      if (done(state)) return state;
      CCF_RETURN_IF_ERROR(*failure());
      if (absl::Now() >= give_up) {
        return absl::DeadlineExceededError(absl::StrCat(
            "graph ", Quote(id_.graph), " is still working on revision ", patience.revision,
            ". Allow more time, or accept an older revision with --allow-stale (allow_stale)."));
      }
    }
    if (patience.cancelled && patience.cancelled())
      return absl::CancelledError("the call was cancelled");
  }
}

}  // namespace ccf
