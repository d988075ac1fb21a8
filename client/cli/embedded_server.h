// A server inside ccf's own process. This is the client's only link to the server's code.

#ifndef CCF_CLIENT_CLI_EMBEDDED_SERVER_H_
#define CCF_CLIENT_CLI_EMBEDDED_SERVER_H_

#include <cstdint>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "client/cli/flags.h"

namespace grpc {
class Channel;
}  // namespace grpc

namespace ccf::cli {

// Call this before any thread starts.
void PrepareToEmbedServer();

// Where scratch files go unless a flag says: TMPDIR, or else a temporary directory on a disk.
std::string DefaultScratchParent();

// Opens no port, and keeps its data in a scratch directory that goes with it, or at a signal.
class EmbeddedServer {
 public:
  // Zeros and empty strings leave the choice to the server.
  struct Options {
    void Declare(Flags& flags);

    uint64_t memory_bytes = 0;  // For the whole process.
    int64_t threads = 0;
    std::string scratch_directory;
    // The job's --job-memory, so that too large a value is refused before the input is loaded.
    uint64_t job_memory_bytes = 0;
  };

  static absl::StatusOr<std::unique_ptr<EmbeddedServer>> Start(const Options& options);
  virtual ~EmbeddedServer() = default;

  virtual std::shared_ptr<grpc::Channel> channel() = 0;
  // The bound on the process, whoever chose it.
  virtual uint64_t memory_bytes() const = 0;
};

}  // namespace ccf::cli

#endif  // CCF_CLIENT_CLI_EMBEDDED_SERVER_H_
