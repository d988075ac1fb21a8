// The graph of a command that goes from files to an answer in one step.

#ifndef CCF_CLIENT_CLI_TEMPORARY_GRAPH_H_
#define CCF_CLIENT_CLI_TEMPORARY_GRAPH_H_

#include <cstdint>
#include <memory>
#include <string>

#include "client/cli/flags.h"
#include "client/cli/input.h"
#include "client/cli/session.h"
#include "client/client.h"

namespace ccf::cli {

// The flags of the server that ccf starts in its own process if it is given none.
struct EmbeddedFlags {
  void Declare(Flags& flags);

  uint64_t memory_bytes = 0;  // 0 leaves the choice to the server, as for `threads`.
  int64_t threads = 0;
  std::string scratch_directory;
};

// A graph on the session's server if it has one, and else on an embedded server. All that it made
// is removed with it, and also when a signal ends the process.
class TemporaryGraph {
 public:
  static absl::StatusOr<std::unique_ptr<TemporaryGraph>> Load(Session& session,
                                                              const EmbeddedFlags& embedded,
                                                              const InputFlags& input);
  virtual ~TemporaryGraph() = default;

  virtual Client& client() = 0;

  // Submits a job on this graph, and follows it to its end. See Outcome() for how it went.
  virtual absl::StatusOr<v1::Job> RunJob(v1::SubmitJobRequest request) = 0;
};

}  // namespace ccf::cli

#endif  // CCF_CLIENT_CLI_TEMPORARY_GRAPH_H_
