// The gRPC server, with its transport set up to keep within the memory plan.

#ifndef CCF_SERVER_RPC_ENDPOINT_H_
#define CCF_SERVER_RPC_ENDPOINT_H_

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/access/gate.h"
#include "server/memory_plan.h"
#include "server/rpc/read_turns.h"
#include "server/rpc/route.h"

namespace grpc {
class Channel;
class Server;
}  // namespace grpc

namespace ccf {

class ApiPort;
class Dispatcher;
class Metrics;
class TlsCredentials;

// Thread-safe.
class Endpoint {
 public:
  // The pointers must outlive the endpoint.
  struct Options {
    const Gate* gate = nullptr;
    const MemoryPlan* plan = nullptr;
    MemoryBudget* budget = nullptr;
    Metrics* metrics = nullptr;
    absl::Duration idle_timeout;
  };

  // Binds the gate's API address, if it has one. Calls wait until Serve().
  static absl::StatusOr<std::unique_ptr<Endpoint>> Open(const Options& options,
                                                        const std::vector<ServiceRoutes>& services);
  // Ends any calls at once.
  ~Endpoint();

  void Serve();
  // What the health service says. It starts as healthy, and is not once draining has begun.
  void SetHealthy(bool healthy);
  // Refuses new calls, and waits for those that are open. After `grace` it interrupts them.
  void Drain(absl::Duration grace);
  // Call it once the gate's tokens were replaced. New connections get `tls`, which must be set if
  // the gate's was.
  void Reload(const std::optional<TlsIdentity>& tls);

  // With the port that was bound, or empty.
  const std::string& address() const { return address_; }
  std::shared_ptr<grpc::Channel> InProcessChannel();

 private:
  explicit Endpoint(const Options& options);

  ReadTurns turns_;
  CallEnvironment environment_;
  std::unique_ptr<TlsCredentials> tls_;
  std::unique_ptr<ApiPort> port_;
  std::unique_ptr<Dispatcher> dispatcher_;
  std::unique_ptr<grpc::Server> server_;
  std::string address_;
};

}  // namespace ccf

#endif  // CCF_SERVER_RPC_ENDPOINT_H_
