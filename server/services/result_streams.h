// The calls that answer with a stream of labels, links, changes or edges.

#ifndef CCF_SERVER_SERVICES_RESULT_STREAMS_H_
#define CCF_SERVER_SERVICES_RESULT_STREAMS_H_

#include <memory>
#include <string>

#include "ccf/v1/graph_service.pb.h"
#include "ccf/v1/result_service.pb.h"
#include "engine/job.h"
#include "engine/queries/explain.h"
#include "server/services/paging.h"
#include "server/services/services.h"
#include "storage/graphs/graph_store.h"

namespace ccf {

absl::Status StreamLabels(const Backend& backend, Call& call,
                          const v1::StreamLabelsRequest& request);
absl::Status Explain(const Backend& backend, Call& call,
                     const v1::ExplainConnectionRequest& request);
absl::Status Diff(const Backend& backend, Call& call, const v1::DiffResultsRequest& request);

absl::Status StreamChanges(const Backend& backend, Call& call,
                           const v1::StreamChangesRequest& request);
absl::Status SendEdges(const Backend& backend, Call& call, const v1::ExportEdgesRequest& request);

void FillLink(const Link& link, v1::Link* wire);

// What a job's result was computed from.
struct JobInput {
  std::string graph_name;
  std::unique_ptr<Revision> graph;
  EdgeFilter filter;  // With the apart pairs of `graph`.
  bool has_set_aside_edges = false;
  LabelRule label = LabelRule::kSmallest;
};
absl::StatusOr<JobInput> OpenJobInput(const Backend& backend, uint64_t job);

// The memory beyond which a query on the whole of `graph` gains nothing.
uint64_t UsefulQueryMemory(const EdgeSource& graph);

}  // namespace ccf

#endif  // CCF_SERVER_SERVICES_RESULT_STREAMS_H_
