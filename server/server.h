// The whole service: the store, the scheduler and the API, in one process.

#ifndef CCF_SERVER_SERVER_H_
#define CCF_SERVER_SERVER_H_

#include <cstdint>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "server/server_options.h"

namespace grpc {
class Channel;
}

namespace ccf {

// Serves from Start() until it is destroyed. Thread-safe.
class Server {
 public:
  // INVALID_ARGUMENT if the options make no sense, or would let strangers in.
  static absl::StatusOr<std::unique_ptr<Server>> Start(const ServerOptions& options);

  // Refuses new calls, gives those under way a moment to finish, and interrupts running jobs,
  // which resume when a server next starts on the directory.
  virtual ~Server() = default;

  // HOST:PORT with the port that was bound, or empty if there is none.
  virtual std::string address() const = 0;
  virtual std::string metrics_address() const = 0;

  // The most memory that a job may ask for.
  virtual uint64_t max_job_memory_bytes() const = 0;

  // Reads the tokens and the certificates again, and ends the calls that may no longer go on. If a
  // file is wrong, nothing changes.
  virtual absl::Status ReloadAccess() = 0;

  // A channel that needs no port. Its calls are checked like any others.
  virtual std::shared_ptr<grpc::Channel> InProcessChannel() = 0;
};

}  // namespace ccf

#endif  // CCF_SERVER_SERVER_H_
