// Turns labels into the blocks of a result.

#ifndef CCF_ENGINE_RESULT_WRITE_RESULT_H_
#define CCF_ENGINE_RESULT_WRITE_RESULT_H_

#include "base/blocks/result.h"
#include "engine/job.h"
#include "engine/result/labels.h"
#include "engine/runtime/monitor.h"

namespace ccf {

// Gives `result` the labels, the list of components and, if `index` is set, their members. Fills in
// what `summary` says of nodes and components.
absl::Status WriteResult(const Labels& labels, bool index, Workspace* workspace, Monitor* monitor,
                         ResultSink* result, JobSummary* summary);

}  // namespace ccf

#endif  // CCF_ENGINE_RESULT_WRITE_RESULT_H_
