// The API's listening sockets, and the limit on connections.

#ifndef CCF_SERVER_RPC_API_PORT_H_
#define CCF_SERVER_RPC_API_PORT_H_

#include <functional>
#include <memory>
#include <string>
#include <thread>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/status/statusor.h"
#include "absl/synchronization/mutex.h"
#include "absl/synchronization/notification.h"
#include "absl/time/time.h"
#include "server/access/gate.h"
#include "server/rpc/inflow.h"

namespace ccf {

class Metrics;

// Accepts connections in gRPC's place, because gRPC has no limit on them, and never accepts again
// once it has run out of descriptors. A connection beyond the limit is closed at once.
//
// Find() is thread-safe. The rest is for one thread at a time.
class ApiPort {
 public:
  // Takes over `socket`, and closes it in its own time.
  using Serve = std::function<void(int listener, int socket)>;

  // Listens on every address of the host. `metrics` must outlive the port.
  static absl::StatusOr<std::unique_ptr<ApiPort>> Bind(const Address& address,
                                                       size_t max_connections, Metrics* metrics);
  ~ApiPort();

  // With the port that was bound.
  const Address& address() const { return address_; }

  // Calls `serve` on a thread of its own, until Stop().
  void Start(Serve serve);
  void Stop();

  // The connection that gRPC calls `peer`, or null.
  std::shared_ptr<Inflow> Find(const std::string& peer) const;

 private:
  struct Accepted {
    uint64_t inode;  // Tells the socket from a later one with its descriptor.
    std::string peer;
  };

  ApiPort(Address address, size_t max_connections, Metrics* metrics);

  // Whether any address of `host` could be bound.
  bool Listen(const std::string& host);
  void Run(const Serve& serve);
  void Accept(int listener, const Serve& serve);
  void Refuse(const std::string& reason);
  void Forget(int socket);
  void ForgetClosed();

  Address address_;
  const size_t max_connections_;
  Metrics* const metrics_;
  std::vector<int> listeners_;
  absl::Notification stopping_;
  std::thread thread_;

  // The thread's alone.
  absl::flat_hash_map<int, Accepted> sockets_;
  absl::Time last_count_ = absl::InfinitePast();
  absl::Time last_warning_ = absl::InfinitePast();

  mutable absl::Mutex mutex_;
  absl::flat_hash_map<std::string, std::shared_ptr<Inflow>> inflows_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace ccf

#endif  // CCF_SERVER_RPC_API_PORT_H_
