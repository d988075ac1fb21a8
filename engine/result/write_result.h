// Turns labels that are numbers into a result of ids.

#ifndef CCF_ENGINE_RESULT_WRITE_RESULT_H_
#define CCF_ENGINE_RESULT_WRITE_RESULT_H_

#include "absl/status/status.h"
#include "base/blocks/label_block.h"
#include "engine/ids/node_names.h"
#include "engine/job.h"
#include "engine/result/labels.h"
#include "engine/runtime/monitor.h"
#include "engine/runtime/workspace.h"

namespace ccf {

// Fills in what `summary` says of nodes and components.
absl::Status WriteResult(const Labels& labels, const NodeNames& names, Workspace* workspace,
                         Monitor* monitor, ResultSink* result, JobSummary* summary);

}  // namespace ccf

#endif  // CCF_ENGINE_RESULT_WRITE_RESULT_H_
