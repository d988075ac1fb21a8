#include "server/rpc/read_turns.h"

#include <algorithm>

#include "absl/time/clock.h"
#include "base/status.h"

namespace ccf {
namespace {

// Some clients send a call's headers first, and its request once they have serialised it.
constexpr absl::Duration kHeadStartOfHeaders = absl::Milliseconds(5);
// These count checks and not time, so that a server that was itself held up blames no client.
constexpr int kChecksUntilSlow = 5;
constexpr int kChecksUntilStalled = 10;
constexpr absl::Duration kBlockCheckInterval = absl::Milliseconds(50);
// Pings wait behind a block too, and gRPC's clients give up on one after 20 seconds.
constexpr absl::Duration kLongestPingDelay = absl::Seconds(15);

// The one use that can have the whole of a budget.
constexpr MemoryUse kAnyUse = MemoryUse::kCompute;

bool LooksLarge(const Inflow* inflow) {
  return inflow == nullptr || inflow->Unclaimed() >= Inflow::kLargeBytes;
}

}  // namespace

absl::Duration ReadTurn::review_interval() const {
  if (state_ == State::kNone) return absl::InfiniteDuration();
  return state_ == State::kPaused ? kBlockCheckInterval : kClientCheckInterval;
}

absl::StatusOr<ReadTurn> ReadTurns::Take(const Sender& sender, const CancelCheck& cancelled) {
  const Inflow* const inflow = sender.inflow;
  ReadTurn turn;
  turn.state_ = ReadTurn::State::kHeld;
  turn.memory_ = budget_->TryReserve(MemoryUse::kStream, kMaxMessageBytes);
  if (turn.memory_.bytes() > 0) return turn;

  if (!LooksLarge(inflow) && inflow->last_message_was_large()) absl::SleepFor(kHeadStartOfHeaders);
  if (!LooksLarge(inflow) && sender.streams && sender.only_call) {
    // The pass may be with a client that has nothing to send. Pausing is quicker than waiting.
    turn.pass_ = stream_passes_.TryReserve(kAnyUse, 1);
    if (turn.pass_.bytes() == 0) {
      turn.state_ = ReadTurn::State::kPaused;
      turn.block_ = inflow->BeginBlock();
    }
    return turn;
  }
  if (!LooksLarge(inflow)) {
    MemoryBudget& passes = sender.streams ? stream_passes_ : request_passes_;
    auto pass = passes.Reserve(kAnyUse, 1, [&] { return cancelled() || LooksLarge(inflow); });
    if (pass.ok() && !LooksLarge(inflow)) {
      turn.pass_ = *std::move(pass);
      return turn;
    }
  }
  return StandInLine(cancelled);
}

absl::StatusOr<ReadTurn> ReadTurns::StandInLine(const CancelCheck& cancelled) {
  CCF_ASSIGN_OR_RETURN(const auto place, place_in_line_.Reserve(kAnyUse, 1, cancelled));
  ReadTurn turn;
  turn.state_ = ReadTurn::State::kHeld;
  CCF_ASSIGN_OR_RETURN(turn.memory_,
                       budget_->Reserve(MemoryUse::kStream, kMaxMessageBytes, cancelled));
  return turn;
}

void ReadTurns::Review(const Sender& sender, const CancelCheck& cancelled, ReadTurn* turn) {
  using enum ReadTurn::State;
  if (turn->state_ == kHeld || turn->state_ == kSlow) ReviewHeld(sender.inflow, turn);
  if (turn->state_ != kPaused) return;
  if (sender.only_call) {
    ReviewPaused(*sender.inflow, cancelled, turn);
  } else {
    *turn = {};
  }
}

void ReadTurns::ReviewHeld(const Inflow* inflow, ReadTurn* turn) {
  using enum ReadTurn::State;
  const uint64_t arrived = inflow == nullptr ? 0 : inflow->Unclaimed();
  ++turn->checks_;
  ++turn->checks_without_progress_;
  if (arrived > turn->bytes_seen_ + kKiB) {  // More than pings.
    turn->bytes_seen_ = arrived;
    turn->checks_without_progress_ = 0;
  }

  const bool has_begun = arrived >= Inflow::kLargeBytes;
  if (turn->checks_without_progress_ >= kChecksUntilStalled || (!has_begun && IsAwaited(*turn))) {
    *turn = {};
    if (!has_begun) turn->state_ = kPaused;
  } else if (turn->state_ == kHeld && turn->checks_ >= kChecksUntilSlow && IsAwaited(*turn)) {
    MemoryBudget::Reservation pass = slow_passes_.TryReserve(kAnyUse, 1);
    if (pass.bytes() == 0) return;
    turn->memory_ = {};
    turn->pass_ = std::move(pass);
    turn->state_ = kSlow;
  }
}

void ReadTurns::ReviewPaused(const Inflow& inflow, const CancelCheck& cancelled, ReadTurn* turn) {
  if (LooksLarge(&inflow)) {
    const uint64_t start_of_message = inflow.Unclaimed();
    absl::Time deadline = absl::InfiniteFuture();
    const auto gives_up = [&] {
      if (inflow.Unclaimed() > start_of_message)
        deadline = std::min(deadline, absl::Now() + kLongestPingDelay);
      return cancelled() || absl::Now() >= deadline;
    };
    // Without a block, it is too late to wait.
    *turn = turn->block_ == nullptr ? ReadTurn() : StandInLine(gives_up).value_or(ReadTurn());
  } else if (inflow.HasBytesInKernel()) {
    turn->block_ = nullptr;  // Until the next review.
  } else if (turn->block_ == nullptr) {
    turn->block_ = inflow.BeginBlock();
  }
}

// Whether anyone waits for a turn of this one's kind.
bool ReadTurns::IsAwaited(const ReadTurn& turn) const {
  if (turn.memory_.bytes() == 0) return request_passes_.Waiting() + stream_passes_.Waiting() > 0;
  return budget_->Waiting(MemoryUse::kStream) + budget_->Waiting(MemoryUse::kCompute) > 0;
}

}  // namespace ccf
