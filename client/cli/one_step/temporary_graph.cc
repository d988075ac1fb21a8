#include "client/cli/one_step/temporary_graph.h"

#include "base/status.h"
#include "client/cli/one_step/local_graph.h"
#include "client/cli/one_step/remote_graph.h"
#include "server/server_options.h"

namespace ccf::cli {

void PlaceFlags::Declare(Flags& flags) {
  constexpr int64_t kMaxThreads = 1024;
  flags.Group("Without a server");
  flags.Size({"--memory", "SIZE", "The most that the whole process may use, from 128MiB"},
             kMinServerMemory, [this](uint64_t bytes) { memory_bytes = bytes; });
  flags.Int({"--threads", "N", "Threads to compute on (default: one for each core)"}, 1,
            kMaxThreads, &threads);
  flags.Text({"--scratch-dir", "DIR", "Where edges and spills are kept (default: TMPDIR or /tmp)"},
             &scratch_directory);
  flags.Group("With a server");
  flags.Text({"--graph-prefix", "TEXT", "How the temporary graph's name starts (default tmp-)"},
             &graph_prefix);
}

absl::StatusOr<std::unique_ptr<TemporaryGraph>> TemporaryGraph::Load(Session& session,
                                                                     const PlaceFlags& place,
                                                                     const InputFlags& input,
                                                                     const GraphUse& use) {
  CCF_RETURN_IF_ERROR(input.Check());
  if (input.options.edge_paths.empty() && input.options.node_paths.empty()) {
    return UsageError("expected a FILE to read\n--apart and --together name only pairs.");
  }
  if (session.has_server() && use.on_change) {
    return UsageError(
        "--changes is for a run without a server\nOn a server, keep the graph, and use `ccf "
        "diff`.");
  }
  return session.has_server() ? LoadOnServer(session, place, input) : LoadHere(place, input, use);
}

}  // namespace ccf::cli
