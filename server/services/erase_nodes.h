// The call that begins an erasure, and waits for it.

#ifndef CCF_SERVER_SERVICES_ERASE_NODES_H_
#define CCF_SERVER_SERVICES_ERASE_NODES_H_

#include "absl/status/statusor.h"
#include "ccf/v1/graph_service.pb.h"
#include "server/services/services.h"

namespace ccf {

absl::StatusOr<v1::Erasure> EraseNodes(const Backend& backend, Call& call,
                                       const v1::EraseNodesRequest& request);

}  // namespace ccf

#endif  // CCF_SERVER_SERVICES_ERASE_NODES_H_
