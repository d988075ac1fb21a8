// The calls that take entity ids.

#ifndef CCF_SERVER_SERVICES_ENTITIES_H_
#define CCF_SERVER_SERVICES_ENTITIES_H_

#include "ccf/v1/result_service.pb.h"
#include "server/services/resolve.h"

namespace ccf {

// The work of ImportEntities. Returns the graph.
absl::StatusOr<GraphInfo> ReceiveEntities(const Backend& backend, Call& call);

absl::Status ResolveEntities(const Backend& backend, Call& call,
                             const v1::ResolveEntitiesRequest& request);

// `id` itself, unless the result has no such node but an entity that it stands for. Then it is a
// member of that.
absl::StatusOr<NodeId> NodeOrMember(const ResultReader& result, const NodeId& id);

// Gives `component` its size, and what users call the component that `result` calls `label`.
absl::Status FillComponent(const ResultReader& result, const NodeId& label, uint64_t size,
                           v1::Component* component);

}  // namespace ccf

#endif  // CCF_SERVER_SERVICES_ENTITIES_H_
