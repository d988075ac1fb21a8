// The work of a one-step command, done by a server.

#ifndef CCF_CLIENT_CLI_ONE_STEP_REMOTE_GRAPH_H_
#define CCF_CLIENT_CLI_ONE_STEP_REMOTE_GRAPH_H_

#include <memory>
#include <string>

#include "client/cli/one_step/temporary_graph.h"

namespace ccf::cli {

absl::StatusOr<std::unique_ptr<TemporaryGraph>> LoadOnServer(Session& session,
                                                             const PlaceFlags& place,
                                                             const InputFlags& input);

// Sweeps the stored graph that the request names. The truth, if it has a path, is read beside
// `input`, and becomes a temporary graph whose name starts with `prefix`.
absl::Status SweepOnServer(Client& client, v1::SweepThresholdsRequest request, IdType id_type,
                           const TruthFlags& truth, const ReadOptions& input,
                           const std::string& prefix, const SweepReceiver& receiver);

}  // namespace ccf::cli

#endif  // CCF_CLIENT_CLI_ONE_STEP_REMOTE_GRAPH_H_
