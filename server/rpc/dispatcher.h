// Admits calls, and runs their handlers.

#ifndef CCF_SERVER_RPC_DISPATCHER_H_
#define CCF_SERVER_RPC_DISPATCHER_H_

#include <grpcpp/server_builder.h>

#include <memory>
#include <thread>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/synchronization/mutex.h"
#include "server/rpc/call.h"
#include "server/rpc/handler_threads.h"
#include "server/rpc/route.h"

namespace ccf {

class Metrics;

// Every call passes through here. Its token, its role and the limits on open calls are checked on
// its headers alone, so a call that is refused costs neither a thread nor memory for a message.
//
// Construct it, build the gRPC server, and Start(). To stop: Drain(), shut the gRPC server down,
// Stop(), and destroy the gRPC server before this.
class Dispatcher {
 public:
  // The pointers must outlive the dispatcher.
  struct Options {
    const Tokens* tokens = nullptr;
    CallEnvironment* environment = nullptr;
    Metrics* metrics = nullptr;
    size_t max_streams = 0;
    size_t max_calls = 0;  // Streams included.
  };

  Dispatcher(const Options& options, const std::vector<ServiceRoutes>& services,
             grpc::ServerBuilder* builder);
  ~Dispatcher();

  void Start();
  // Refuses new calls, and waits for those that are open. After `grace` it interrupts them.
  void Drain(absl::Duration grace);
  void Stop();

  // Interrupts the calls whose token no longer allows all that it did when they began.
  void EndRevokedCalls();

 private:
  class RawService;
  struct Method;

  void AcceptNext(const Method& method);
  void Dispatch(const Method& method, const std::shared_ptr<Stream>& stream);
  absl::Status Admit(const Method& method, Stream* stream, const Grant& grant);
  void Serve(const Method& method, const std::shared_ptr<Stream>& stream, const Grant* grant,
             absl::Time start);
  bool IsRevoked(const Stream& stream, const Grant& grant) const;
  bool HasNoCalls() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) { return calls_.empty(); }

  const Options options_;
  const std::unique_ptr<grpc::ServerCompletionQueue> queue_;
  std::vector<std::unique_ptr<RawService>> services_;
  std::vector<Method> methods_;
  std::thread poller_;

  // Held while a new call is taken in, which starts operations on the queue.
  absl::Mutex queue_mutex_ ABSL_ACQUIRED_BEFORE(mutex_);
  bool queue_shut_down_ ABSL_GUARDED_BY(queue_mutex_) = false;

  absl::Mutex mutex_;
  absl::flat_hash_map<Stream*, const Grant*> calls_ ABSL_GUARDED_BY(mutex_);
  size_t streams_ ABSL_GUARDED_BY(mutex_) = 0;
  bool draining_ ABSL_GUARDED_BY(mutex_) = false;

  HandlerThreads threads_;
};

}  // namespace ccf

#endif  // CCF_SERVER_RPC_DISPATCHER_H_
