// The calls that answer with a stream of labels, links, changes or edges.

#ifndef CCF_SERVER_SERVICES_RESULT_STREAMS_H_
#define CCF_SERVER_SERVICES_RESULT_STREAMS_H_

#include "ccf/v1/graph_service.pb.h"
#include "ccf/v1/result_service.pb.h"
#include "engine/queries/explain.h"
#include "server/services/paging.h"
#include "server/services/services.h"

namespace ccf {

absl::Status StreamLabels(const Backend& backend, Call& call,
                          const v1::StreamLabelsRequest& request);
absl::Status Explain(const Backend& backend, Call& call,
                     const v1::ExplainConnectionRequest& request);
absl::Status Diff(const Backend& backend, Call& call, const v1::DiffResultsRequest& request);

absl::Status StreamChanges(const Backend& backend, Call& call,
                           const v1::StreamChangesRequest& request);
absl::Status SendEdges(const Backend& backend, Call& call, const v1::ExportEdgesRequest& request);

}  // namespace ccf

#endif  // CCF_SERVER_SERVICES_RESULT_STREAMS_H_
