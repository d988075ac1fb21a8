// The calls that ask about given nodes.

#ifndef CCF_SERVER_SERVICES_NODE_QUERIES_H_
#define CCF_SERVER_SERVICES_NODE_QUERIES_H_

#include "ccf/v1/result_service.pb.h"
#include "proto/wire/wire.h"
#include "server/services/resolve.h"
#include "server/services/services.h"

namespace ccf {

absl::Status LookupNodes(const Backend& backend, Call& call, const v1::LookupNodesRequest& request);
absl::Status ListMembers(const Backend& backend, Call& call, const v1::ListMembersRequest& request);

// The parts of LookupNodes(), for a write that wants an answer.
absl::Status CheckMaxMembers(int max_members);
absl::Status LookUp(Call& call, const OpenResult& result, const IdColumn& nodes, int max_members,
                    ColumnForm form, v1::LookupNodesResponse* response);

}  // namespace ccf

#endif  // CCF_SERVER_SERVICES_NODE_QUERIES_H_
