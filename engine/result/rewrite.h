// Updates a result after any number of additions, without reading the edges that came before.

#ifndef CCF_ENGINE_RESULT_REWRITE_H_
#define CCF_ENGINE_RESULT_REWRITE_H_

#include "engine/components.h"

namespace ccf {

// As UpdateComponents(), for changes that remove nothing. Writes a full result.
absl::StatusOr<JobSummary> RewriteResult(const EarlierJob& earlier, const JobOptions& options,
                                         const Resources& resources, const JobObserver& observer,
                                         ResultSink* result);

}  // namespace ccf

#endif  // CCF_ENGINE_RESULT_REWRITE_H_
