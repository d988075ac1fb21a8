// Decides when a call may ask gRPC for a message that could be large.

#ifndef CCF_SERVER_RPC_READ_TURNS_H_
#define CCF_SERVER_RPC_READ_TURNS_H_

#include <cstdint>
#include <utility>

#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "base/memory_budget.h"
#include "server/rpc/call.h"
#include "server/rpc/inflow.h"

namespace ccf {

// How often a call looks at a client that keeps it waiting.
inline constexpr absl::Duration kClientCheckInterval = absl::Milliseconds(200);

// What is known of the client that a call reads from.
struct Sender {
  const Inflow* inflow;  // Null if the connection is not known. Its messages then look large.
  bool streams;          // Whether the call may have many requests.
  bool only_call;        // Whether it has the connection to itself.
};

// The right to read one message, until it is destroyed or assigned to.
class ReadTurn {
 public:
  // When to call ReadTurns::Review() next.
  absl::Duration review_interval() const;
  // Empty if the turn is a pass.
  MemoryBudget::Reservation TakeStreamMemory() { return std::move(memory_); }

 private:
  friend class ReadTurns;

  // kPaused and kNone hold neither memory nor a pass.
  enum class State { kNone, kHeld, kSlow, kPaused };

  State state_ = State::kNone;
  MemoryBudget::Reservation memory_;
  MemoryBudget::Reservation pass_;
  Inflow::Block block_;
  int checks_ = 0;
  int checks_without_progress_ = 0;
  uint64_t bytes_seen_ = 0;
};

// Once a read has begun, nothing can stop the message, and its size is not known until it is all
// there. So a turn is kStream memory for the largest message that there can be.
//
// There are also a few passes, which are turns without memory. Some let a message that looks small
// go ahead of the large ones, and are few because looks can deceive. The others take slow links out
// of everyone's way.
//
// A client that has paused gives up its turn, although its read has begun. So its connection is
// blocked if no other call uses it, and a large message then waits there for a new turn.
//
// Thread-safe.
class ReadTurns {
 public:
  // The passes for a call's only request, for a message of a stream, and for a slow link. Streams
  // have their own because their clients may have nothing to send.
  static constexpr int kRequestPasses = 3;
  static constexpr int kStreamPasses = 1;
  static constexpr int kSlowPasses = 2;
  static constexpr uint64_t kMaxUnreservedBytes =
      (kRequestPasses + kStreamPasses + kSlowPasses) * kMaxMessageBytes;

  // `budget` must outlive this.
  explicit ReadTurns(MemoryBudget* budget) : budget_(budget) {}

  // Waits for a turn. The caller must hold no reservation.
  absl::StatusOr<ReadTurn> Take(const Sender& sender, const CancelCheck& cancelled);

  // Call it until the message is there. It may take the turn back, or wait for another.
  void Review(const Sender& sender, const CancelCheck& cancelled, ReadTurn* turn);

 private:
  absl::StatusOr<ReadTurn> StandInLine(const CancelCheck& cancelled);
  void ReviewHeld(const Inflow* inflow, ReadTurn* turn);
  void ReviewPaused(const Inflow& inflow, const CancelCheck& cancelled, ReadTurn* turn);
  bool IsAwaited(const ReadTurn& turn) const;

  MemoryBudget* const budget_;
  // These serve as semaphores that are fair and can be cancelled.
  MemoryBudget request_passes_{{.total_bytes = kRequestPasses}};
  MemoryBudget stream_passes_{{.total_bytes = kStreamPasses}};
  MemoryBudget slow_passes_{{.total_bytes = kSlowPasses}};
  // Only one read at a time stands in the budget's line, so a response never waits behind many.
  MemoryBudget place_in_line_{{.total_bytes = 1}};
};

}  // namespace ccf

#endif  // CCF_SERVER_RPC_READ_TURNS_H_
