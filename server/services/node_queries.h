// The calls that ask about single nodes, which a live graph answers without a job.

#ifndef CCF_SERVER_SERVICES_NODE_QUERIES_H_
#define CCF_SERVER_SERVICES_NODE_QUERIES_H_

#include "absl/status/statusor.h"
#include "ccf/v1/result_service.pb.h"
#include "server/services/services.h"

namespace ccf {

absl::StatusOr<v1::LookupNodesResponse> LookupNodes(const Backend& backend, Call& call,
                                                    const v1::LookupNodesRequest& request);
absl::StatusOr<v1::ListMembersResponse> ListMembers(const Backend& backend, Call& call,
                                                    const v1::ListMembersRequest& request);

}  // namespace ccf

#endif  // CCF_SERVER_SERVICES_NODE_QUERIES_H_
