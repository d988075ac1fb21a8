// How a graph and its settings are shown.

#ifndef CCF_CLIENT_CLI_OUTPUT_GRAPH_VIEW_H_
#define CCF_CLIENT_CLI_OUTPUT_GRAPH_VIEW_H_

#include <string>

#include "ccf/v1/graph_service.pb.h"
#include "client/cli/output/json.h"

namespace ccf::cli {

Json GraphJson(const v1::Graph& graph);

// For a live graph: "current", "building" or "failing".
const char* LiveStateName(const v1::Graph& graph);

}  // namespace ccf::cli

#endif  // CCF_CLIENT_CLI_OUTPUT_GRAPH_VIEW_H_
