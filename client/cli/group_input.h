// Tells a server what to make of the groups in a load.

#ifndef CCF_CLIENT_CLI_GROUP_INPUT_H_
#define CCF_CLIENT_CLI_GROUP_INPUT_H_

#include "absl/status/status.h"
#include "client/client.h"
#include "client/formats/reader.h"

namespace ccf::cli {

// Fills in `commit->groups`, and warns of groups that will not join those that `graph` has. That is
// empty if there is none yet. Its limit on groups goes to `options`.
absl::Status DescribeGroups(const v1::Graph& graph, ReadOptions* options, CommitTarget* commit);

}  // namespace ccf::cli

#endif  // CCF_CLIENT_CLI_GROUP_INPUT_H_
