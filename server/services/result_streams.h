// The three calls that answer a question about a result with a stream.

#ifndef CCF_SERVER_SERVICES_RESULT_STREAMS_H_
#define CCF_SERVER_SERVICES_RESULT_STREAMS_H_

#include "ccf/v1/result_service.pb.h"
#include "server/services/services.h"

namespace ccf {

// For the blocks that one query of a result reads.
inline constexpr uint64_t kResultReadMemory = 2 * kMiB;

absl::Status StreamLabels(const Backend& backend, Call& call,
                          const v1::StreamLabelsRequest& request);
absl::Status Explain(const Backend& backend, Call& call,
                     const v1::ExplainConnectionRequest& request);
absl::Status Diff(const Backend& backend, Call& call, const v1::DiffResultsRequest& request);

}  // namespace ccf

#endif  // CCF_SERVER_SERVICES_RESULT_STREAMS_H_
