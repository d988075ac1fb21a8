#include "server/services/resolve.h"

#include "ccf/v1/result_service.pb.h"
#include "proto/wire/names.h"
#include "proto/wire/wire.h"
#include "server/access/visible.h"
#include "server/services/paging.h"
#include "storage/store.h"

namespace ccf {

absl::Status CheckGraph(const Call& call, const std::string& graph) {
  CCF_RETURN_IF_ERROR(CheckName(graph));
  return call.grant().CheckGraph(graph);
}

absl::StatusOr<std::unique_ptr<ResultReader>> OpenResult(const Backend& backend, const Call& call,
                                                         const v1::ResultRef& result,
                                                         uint64_t page_job) {
  const JobStore& jobs = backend.store->jobs();
  if (result.has_job()) {
    CCF_ASSIGN_OR_RETURN(const StoredJob job, FindVisibleJob(jobs, call.grant(), result.job()));
    if (page_job != 0 && page_job != job.id) return BadPageToken();
    return jobs.OpenResult(job.id);
  }
  if (!result.has_graph()) return absl::InvalidArgumentError("the result needs a job or a graph");
  CCF_RETURN_IF_ERROR(CheckGraph(call, result.graph()));
  if (page_job == 0) return jobs.OpenLatestResult(result.graph());
  CCF_ASSIGN_OR_RETURN(const StoredJob job,
                       FindVisibleJob(jobs, call.grant(), FormatJobId(page_job)));
  if (job.graph != result.graph()) return BadPageToken();
  return jobs.OpenResult(job.id);
}

absl::StatusOr<GraphSchema> ToSchema(v1::IdType id_type, bool weighted, bool distances) {
  CCF_ASSIGN_OR_RETURN(const IdType type, FromWire(id_type));
  if (distances && !weighted)
    return absl::InvalidArgumentError("a graph with `distances` must also be `weighted`");
  return GraphSchema{type, weighted, distances};
}

}  // namespace ccf
