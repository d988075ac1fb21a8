#include "server/rpc/read_turns.h"

#include "absl/time/clock.h"
#include "base/status.h"
#include "server/rpc/inflow.h"

namespace ccf {
namespace {

// Some clients send a call's headers first, and its request once they have serialised it.
constexpr absl::Duration kHeadStartOfHeaders = absl::Milliseconds(5);
// These count checks and not time, so that a server that was itself held up blames no client.
constexpr int kChecksUntilSlow = 5;
constexpr int kChecksUntilStuck = 10;

// The one use that can have the whole of a budget.
constexpr MemoryUse kAnyUse = MemoryUse::kCompute;

uint64_t UnclaimedBytes(const Inflow* inflow) {
  return inflow == nullptr ? Inflow::kLargeBytes : inflow->Unclaimed();
}

}  // namespace

absl::StatusOr<ReadTurn> ReadTurns::Take(const Inflow* inflow, bool of_stream,
                                         const CancelCheck& cancelled) {
  ReadTurn turn;
  turn.memory_ = budget_->TryReserve(MemoryUse::kStream, kMaxMessageBytes);
  if (turn.held()) return turn;

  const auto looks_large = [inflow] { return UnclaimedBytes(inflow) >= Inflow::kLargeBytes; };
  if (!looks_large() && inflow->last_message_was_large()) absl::SleepFor(kHeadStartOfHeaders);
  if (!looks_large()) {
    MemoryBudget& passes = of_stream ? stream_passes_ : request_passes_;
    auto pass = passes.Reserve(kAnyUse, 1, [&] { return cancelled() || looks_large(); });
    if (pass.ok() && !looks_large()) {
      turn.pass_ = *std::move(pass);
      return turn;
    }
  }
  CCF_ASSIGN_OR_RETURN(const auto place, place_in_line_.Reserve(kAnyUse, 1, cancelled));
  CCF_ASSIGN_OR_RETURN(turn.memory_,
                       budget_->Reserve(MemoryUse::kStream, kMaxMessageBytes, cancelled));
  return turn;
}

void ReadTurns::Review(const Inflow* inflow, ReadTurn* turn) {
  const uint64_t arrived = UnclaimedBytes(inflow);
  ++turn->checks_;
  ++turn->checks_without_progress_;
  if (arrived > turn->bytes_seen_ + kKiB) {  // More than pings.
    turn->bytes_seen_ = arrived;
    turn->checks_without_progress_ = 0;
  }

  const bool has_begun = inflow != nullptr && arrived >= Inflow::kLargeBytes;
  if (turn->checks_without_progress_ >= kChecksUntilStuck || (!has_begun && IsAwaited(*turn))) {
    *turn = {};
  } else if (!turn->slow_ && turn->checks_ >= kChecksUntilSlow && IsAwaited(*turn)) {
    MemoryBudget::Reservation pass = slow_passes_.TryReserve(kAnyUse, 1);
    if (pass.bytes() == 0) return;
    turn->memory_ = {};
    turn->pass_ = std::move(pass);
    turn->slow_ = true;
  }
}

// Whether anyone waits for a turn of this one's kind.
bool ReadTurns::IsAwaited(const ReadTurn& turn) const {
  if (turn.memory_.bytes() == 0) return request_passes_.Waiting() + stream_passes_.Waiting() > 0;
  return budget_->Waiting(MemoryUse::kStream) + budget_->Waiting(MemoryUse::kCompute) > 0;
}

}  // namespace ccf
