// The graph of a command that goes from files to an answer in one step.

#ifndef CCF_CLIENT_CLI_TEMPORARY_GRAPH_H_
#define CCF_CLIENT_CLI_TEMPORARY_GRAPH_H_

#include <memory>
#include <string>

#include "client/cli/embedded_server.h"
#include "client/cli/flags.h"
#include "client/cli/input.h"
#include "client/cli/session.h"
#include "client/client.h"

namespace ccf::cli {

// The flags that say where a temporary graph lives.
struct EmbeddedFlags {
  void Declare(Flags& flags);

  EmbeddedServer::Options server;     // If the session has no server.
  std::string graph_prefix = "tmp-";  // If it has.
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
  virtual const std::string& name() const = 0;
  virtual const IdForm& ids() const = 0;
  // The options with which it was read, whose resources suit the process.
  virtual const ReadOptions& input() const = 0;

  // Submits a job on this graph, and follows it to its end. See Outcome() for how it went.
  virtual absl::StatusOr<v1::Job> RunJob(v1::SubmitJobRequest request) = 0;

  // Says that no more calls will begin. A read that has begun outlives its graph, so the edges can
  // be freed meanwhile.
  virtual void Release() = 0;
};

}  // namespace ccf::cli

#endif  // CCF_CLIENT_CLI_TEMPORARY_GRAPH_H_
