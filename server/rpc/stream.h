// The server's end of one gRPC call, as bytes.

#ifndef CCF_SERVER_RPC_STREAM_H_
#define CCF_SERVER_RPC_STREAM_H_

#include <grpcpp/server_context.h>
#include <grpcpp/support/async_stream.h>
#include <grpcpp/support/byte_buffer.h>

#include <atomic>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "absl/status/status.h"
#include "absl/synchronization/mutex.h"
#include "absl/time/time.h"

namespace ccf {

// gRPC's synchronous calls cannot time out, so this starts asynchronous operations, one at a time,
// and lets a thread wait for them. Some other thread must pass the completion queue's events to
// Complete(). Owned by a shared_ptr, which an operation holds until it completes.
//
// Interrupt() and cancelled() are thread-safe. The rest is for one thread at a time.
class Stream : public std::enable_shared_from_this<Stream> {
 public:
  using Transport = grpc::ServerAsyncReaderWriter<grpc::ByteBuffer, grpc::ByteBuffer>;
  using RequestCall = std::function<void(grpc::ServerContext*, Transport*, void* tag)>;
  using Accepted = std::function<void(const std::shared_ptr<Stream>&)>;

  // Asks for the next call with `request`, and hands it to `accepted` from within Complete(),
  // unless the server shuts down first.
  static void Accept(const RequestCall& request, Accepted accepted);
  static void Complete(void* tag, bool ok);

  // The value of the call's `authorization` header, or empty.
  std::string_view authorization() const;
  // The client's address, such as "ipv4:127.0.0.1:5000".
  std::string peer() const { return context_.peer(); }

  absl::Time deadline() const;
  // Becomes true when the client cancels or vanishes, its deadline passes, or on Interrupt().
  bool cancelled() const { return cancelled_; }
  void Interrupt();

  // Fails at the end of the client's messages. Otherwise the message is in received().
  void StartRead();
  grpc::ByteBuffer& received() { return received_; }
  // These take the message out of outgoing(). The last write also ends the call with OK.
  void StartWrite();
  void StartLastWrite();
  grpc::ByteBuffer& outgoing() { return outgoing_; }
  // Whether the operation succeeded. Nothing if `timeout` passes or the call is cancelled first.
  std::optional<bool> Await(absl::Duration timeout);

  // Ends the call without waiting, and abandons any operation that is under way.
  void Finish(const absl::Status& status);

 private:
  using Action = std::function<void(bool ok)>;

  // The tag for a new operation.
  void* Begin();
  bool Settled() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) { return !pending_ || cancelled_; }

  grpc::ServerContext context_;
  Transport transport_{&context_};
  grpc::ByteBuffer received_;
  grpc::ByteBuffer outgoing_;
  bool finished_ = false;
  // The completion queue's tags point to these.
  Action on_operation_;
  Action on_call_ended_;

  absl::Mutex mutex_;
  bool pending_ ABSL_GUARDED_BY(mutex_) = false;
  bool succeeded_ ABSL_GUARDED_BY(mutex_) = false;
  std::atomic<bool> cancelled_ = false;  // Set under the mutex.
};

}  // namespace ccf

#endif  // CCF_SERVER_RPC_STREAM_H_
