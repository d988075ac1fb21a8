// Turns the names in a request into what they name, if the caller may see it.

#ifndef CCF_SERVER_SERVICES_RESOLVE_H_
#define CCF_SERVER_SERVICES_RESOLVE_H_

#include <cstdint>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "ccf/v1/graph_service.pb.h"
#include "server/services/services.h"
#include "storage/graphs/graph_store.h"
#include "storage/jobs/job_store.h"

namespace ccf {

namespace v1 {
class ResultRef;
}

// Checks the form of the name, and that the caller's token covers it, whether or not it exists.
absl::Status CheckGraph(const Call& call, const std::string& graph);

// `page_job`, unless 0, is the job that an earlier page came from, which `result` must fit.
absl::StatusOr<std::unique_ptr<ResultReader>> OpenResult(const Backend& backend, const Call& call,
                                                         const v1::ResultRef& result,
                                                         uint64_t page_job = 0);

// INVALID_ARGUMENT unless the three make sense together.
absl::StatusOr<GraphSchema> ToSchema(v1::IdType id_type, bool weighted, bool distances);

}  // namespace ccf

#endif  // CCF_SERVER_SERVICES_RESOLVE_H_
