// Finds the size, the number and the id of the component that a label stands for.

#ifndef CCF_ENGINE_RESULT_DESCRIBE_H_
#define CCF_ENGINE_RESULT_DESCRIBE_H_

#include "absl/status/statusor.h"
#include "engine/ids/node_names.h"
#include "engine/result/labels.h"
#include "engine/runtime/tape.h"

namespace ccf {

// Returns a tape with the bytes of a ComponentRecord for each streak of nodes with one label, in
// order. Where one component holds most nodes, streaks are few.
absl::StatusOr<Tape> DescribeStreaks(const Labels& labels, const NodeNames& names,
                                     Workspace* workspace);

}  // namespace ccf

#endif  // CCF_ENGINE_RESULT_DESCRIBE_H_
