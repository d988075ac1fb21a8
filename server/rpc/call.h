// One call, as its handler sees it.

#ifndef CCF_SERVER_RPC_CALL_H_
#define CCF_SERVER_RPC_CALL_H_

#include <atomic>
#include <cstdint>
#include <memory>

#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "base/byte_size.h"
#include "base/memory_budget.h"
#include "server/access/tokens.h"

namespace google::protobuf {
class Message;
}

namespace ccf {

class Stream;

inline constexpr uint64_t kMaxMessageBytes = 4 * kMiB;
// The most that a call reserves for its work.
inline constexpr uint64_t kMaxCallMemory = 14 * kMiB;

// What all calls share.
struct CallEnvironment {
  MemoryBudget* budget = nullptr;
  // A call ends once it has waited this long for its client to send or take a message.
  absl::Duration idle_timeout;
  // Clients that have stopped reading may tie up this much memory before they have to give way.
  uint64_t stall_allowance_bytes = 0;
  std::atomic<uint64_t> stalled_bytes = 0;
  // When any call last received a batch, or released the memory that it had reserved for one.
  std::atomic<int64_t> last_turn_nanos = 0;
};

// Receives and sends messages, and accounts for their memory so that no client can hold up another.
// The server's own work takes kRequest memory, and a message on its way takes kStream memory. A
// call that holds kRequest memory waits for more only for a moment, so there is no deadlock.
//
// cancelled() is thread-safe. The rest is for one thread at a time.
class Call {
 public:
  using Message = google::protobuf::Message;

  // `grant` and `environment` must outlive the call.
  Call(std::shared_ptr<Stream> stream, const Grant* grant, CallEnvironment* environment);

  const Grant& grant() const { return *grant_; }
  bool cancelled() const;
  CancelCheck cancel_check() const {
    return [this] { return cancelled(); };
  }

  // Waits for memory to work in, in place of any that the call has. The memory goes back with
  // ReleaseMemory(), or when the call next sends or receives.
  absl::Status BeginWork(uint64_t bytes);
  void ReleaseMemory();

  // Receives a call's only request. One that may be large needs `work_bytes`, as for BeginWork().
  absl::Status Receive(Message* request, uint64_t work_bytes = 0);
  // Receives a request that may hold a batch, and begins work with enough memory to store it.
  // Returns false once the client has finished sending.
  absl::StatusOr<bool> ReceiveBatch(Message* request);
  // Waits for the client to finish sending. INVALID_ARGUMENT if it sends another message.
  absl::Status ReceiveEnd();

  // Waits for room for a response that is yet to be made. Call it before BeginWork(). A small
  // response needs none.
  absl::Status ReserveResponse(uint64_t bytes);
  // Serialises the next response. Free `response` before it is sent, which may take long.
  absl::Status SetResponse(const Message& response);
  // Sends it. `other_bytes` is any memory that the handler holds meanwhile. If there is some, a
  // client that reads slowly also counts as stalled, once it has kept other work waiting for two
  // seconds in all.
  absl::Status SendResponse(uint64_t other_bytes = 0);

  // Ends the call, after the response that is set, if there is one and `status` is OK.
  void Finish(const absl::Status& status);

 private:
  absl::Status Reserve(MemoryUse use, uint64_t bytes, MemoryBudget::Reservation* reservation);
  absl::StatusOr<bool> Read(absl::Duration timeout);
  bool HoldsMemory() const { return work_memory_.bytes() + message_memory_.bytes() > 0; }
  bool ShouldGiveWay(absl::Duration waited) const;
  absl::Status Parse(Message* request);
  absl::Status AwaitWrite(uint64_t other_bytes);
  absl::Status CoverLastResponse();
  absl::Status SendLastResponse();

  const std::shared_ptr<Stream> stream_;
  const Grant* const grant_;
  CallEnvironment* const environment_;
  MemoryBudget::Reservation work_memory_;
  MemoryBudget::Reservation message_memory_;
  absl::Duration delay_to_others_;  // That the client has caused by reading slowly.
};

}  // namespace ccf

#endif  // CCF_SERVER_RPC_CALL_H_
