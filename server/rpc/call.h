// One call, as its handler sees it.

#ifndef CCF_SERVER_RPC_CALL_H_
#define CCF_SERVER_RPC_CALL_H_

#include <atomic>
#include <cstdint>
#include <functional>
#include <memory>
#include <utility>

#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "base/byte_size.h"
#include "base/memory_budget.h"
#include "server/access/tokens.h"

namespace google::protobuf {
class Message;
}

namespace ccf {

class ApiPort;
class Inflow;
class ReadTurn;
class ReadTurns;
class Stream;
struct Sender;

inline constexpr uint64_t kMaxMessageBytes = 4 * kMiB;
// The most that a call reserves for its work.
inline constexpr uint64_t kMaxCallMemory = 14 * kMiB;

// What all calls share.
struct CallEnvironment {
  MemoryBudget* budget = nullptr;
  ReadTurns* turns = nullptr;
  const ApiPort* port = nullptr;  // Null if there is none.
  // A call ends once it has waited this long for its client to send or take a message.
  absl::Duration idle_timeout;
  // Clients that have stopped reading may tie up this much memory before they have to give way.
  uint64_t stall_allowance_bytes = 0;
  std::atomic<uint64_t> stalled_bytes = 0;
};

// Receives and sends messages, and accounts for their memory so that no client can hold up another.
// The server's own work takes kRequest memory, and a message on its way takes kStream memory. A
// call that holds kRequest memory never waits for more, so there is no deadlock.
//
// Only the wait for a client is ever timed. A handler may itself wait for as long as it likes, if
// it first calls ReleaseMemory() or KeepOnlyRequest(), and gives up once the call is cancelled().
//
// cancelled() is thread-safe. The rest is for one thread at a time.
class Call {
 public:
  using Message = google::protobuf::Message;

  // `client_streams` if it may send many requests. `grant` and `environment` must outlive the call.
  Call(std::shared_ptr<Stream> stream, bool client_streams, const Grant* grant,
       CallEnvironment* environment);
  Call(const Call&) = delete;
  Call& operator=(const Call&) = delete;
  ~Call();

  const Grant& grant() const { return *grant_; }
  // When the client will give up, which may be never. cancelled() is true from then on.
  absl::Time deadline() const;
  bool cancelled() const;
  CancelCheck cancel_check() const {
    return [this] { return cancelled(); };
  }

  // Whether any response has gone out.
  bool has_sent() const { return sent_any_; }

  // Waits for memory to work in, in place of any that the call has. The memory goes back with
  // ReleaseMemory(), or when the call next sends or receives.
  absl::Status BeginWork(uint64_t bytes);
  void ReleaseMemory();
  // The same for a handler that still needs a request that may be large. A small one holds nothing.
  void KeepOnlyRequest();

  // Receives a call's only request, and begins work with enough memory to hold it, or with
  // `work_bytes` if that is more. A request that may be large needs some `work_bytes`.
  absl::Status Receive(Message* request, uint64_t work_bytes = 0);
  // Receives a request that may hold a batch, and begins work with enough memory to store it.
  // Returns false once the client has finished sending.
  absl::StatusOr<bool> ReceiveBatch(Message* request);
  // From now on, `review` is called now and then while the client keeps the call waiting for a
  // message. It may take long, and its error ends the wait. It may be null.
  void WhileWaiting(std::function<absl::Status()> review) { review_ = std::move(review); }
  // Waits for the client to finish sending. INVALID_ARGUMENT if it sends another message.
  absl::Status ReceiveEnd();

  // Waits for room for a response that is yet to be made. Call it before BeginWork(). A small
  // response needs none.
  absl::Status ReserveResponse(uint64_t bytes);
  // Serialises the next response. Free `response` before it is sent, which may take long.
  absl::Status SetResponse(const Message& response);
  // Sends it. `other_bytes` is any kCompute memory that the handler holds meanwhile. UNAVAILABLE if
  // the client is so slow that it holds up other work.
  absl::Status SendResponse(uint64_t other_bytes = 0);

  // Ends the call, after the response that is set, if there is one and `status` is OK.
  void Finish(const absl::Status& status);

 private:
  absl::Status Reserve(MemoryUse use, uint64_t bytes, MemoryBudget::Reservation* reservation);
  Sender sender() const;
  absl::StatusOr<bool> ReadInTurn(absl::Duration timeout);
  absl::Status Parse(Message* request, uint64_t work_bytes);
  absl::StatusOr<bool> Read(absl::Duration timeout, ReadTurn* turn);
  absl::Status AwaitWrite(uint64_t bytes, uint64_t other_bytes);
  bool HoldsUpOthers(uint64_t other_bytes) const;
  absl::Status CoverLastResponse();
  absl::Status SendLastResponse();

  const std::shared_ptr<Stream> stream_;
  const bool client_streams_;
  const Grant* const grant_;
  CallEnvironment* const environment_;
  const std::shared_ptr<Inflow> inflow_;  // Null if the connection is not known.
  const uint64_t number_on_connection_;
  MemoryBudget::Reservation work_memory_;
  MemoryBudget::Reservation message_memory_;
  std::function<absl::Status()> review_;
  uint64_t request_bytes_ = 0;  // Of the last one, unpacked.
  bool sent_any_ = false;
  absl::Duration lag_;  // How far the client is behind the slowest pace that is allowed.
};

}  // namespace ccf

#endif  // CCF_SERVER_RPC_CALL_H_
