// The four calls that write to a graph, which differ only in their requests.

#ifndef CCF_SERVER_SERVICES_COMMIT_H_
#define CCF_SERVER_SERVICES_COMMIT_H_

#include "server/services/services.h"

namespace ccf {

absl::Status AddEdges(const Backend& backend, Call& call);
absl::Status StreamEdges(const Backend& backend, Call& call);
absl::Status RemoveEdges(const Backend& backend, Call& call);
absl::Status StreamRemovals(const Backend& backend, Call& call);

}  // namespace ccf

#endif  // CCF_SERVER_SERVICES_COMMIT_H_
