// The bytes that have come in on one connection.

#ifndef CCF_SERVER_RPC_INFLOW_H_
#define CCF_SERVER_RPC_INFLOW_H_

#include <atomic>
#include <cstdint>
#include <memory>

#include "base/byte_size.h"

namespace ccf {

// gRPC tells a message's size only when it has taken in all of it. But a client sends the start of
// a message unasked, and the kernel counts a socket's bytes. What it has counted beyond the
// messages that calls have received therefore shows whether a large one is on its way.
//
// That is an estimate, since headers and pings count too, and calls may share the connection.
// Thread-safe.
class Inflow {
 public:
  // A message looks large once this much of it is here. It is less than TCP sends in its first
  // round trip, and more than the headers of a call with a TLS handshake before them.
  static constexpr uint64_t kLargeBytes = 12 * kKiB;

  // While one lives, gRPC is not told of the bytes that come in. They wait in the kernel.
  struct Unblock {
    void operator()(const Inflow* inflow) const { inflow->WakeGrpcAt(1); }
  };
  using Block = std::unique_ptr<const Inflow, Unblock>;

  // Does not own `socket`. Once that is closed, the estimates mean nothing, but do no harm.
  explicit Inflow(int socket) : socket_(socket) {}

  int socket() const { return socket_; }
  // The bytes that belong to no message that was received.
  uint64_t Unclaimed() const;
  bool last_message_was_large() const { return last_message_was_large_; }

  // A call has received a message of this size.
  void Claim(uint64_t message_bytes);
  void ClaimAll() { claimed_ = Received(); }

  // Numbers the calls on the connection. Each EndCall() matches a BeginCall().
  uint64_t BeginCall();
  void EndCall() { --open_calls_; }
  // Whether no other call is open, or has begun since.
  bool IsOnlyCall(uint64_t call) const { return open_calls_ == 1 && last_call_ == call; }

  Block BeginBlock() const;
  bool HasBytesInKernel() const;

 private:
  uint64_t Received() const;
  void WakeGrpcAt(int bytes) const;

  const int socket_;
  std::atomic<int> open_calls_ = 0;
  std::atomic<uint64_t> last_call_ = 0;
  std::atomic<uint64_t> claimed_ = 0;
  std::atomic<bool> last_message_was_large_ = false;
};

}  // namespace ccf

#endif  // CCF_SERVER_RPC_INFLOW_H_
