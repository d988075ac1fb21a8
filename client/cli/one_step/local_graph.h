// The work of a one-step command, done in ccf's own process: the reader's blocks go straight to the
// engine, and its rows straight to the writer. Nothing is stored. Jobs look as a server's would.

#ifndef CCF_CLIENT_CLI_ONE_STEP_LOCAL_GRAPH_H_
#define CCF_CLIENT_CLI_ONE_STEP_LOCAL_GRAPH_H_

#include <memory>

#include "client/cli/one_step/temporary_graph.h"

namespace ccf::cli {

absl::StatusOr<std::unique_ptr<TemporaryGraph>> LoadHere(const PlaceFlags& place,
                                                         const InputFlags& input,
                                                         const GraphUse& use);

}  // namespace ccf::cli

#endif  // CCF_CLIENT_CLI_ONE_STEP_LOCAL_GRAPH_H_
