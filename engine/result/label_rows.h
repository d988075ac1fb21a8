// Turns labels straight into rows of ids, for a result that is not stored.

#ifndef CCF_ENGINE_RESULT_LABEL_ROWS_H_
#define CCF_ENGINE_RESULT_LABEL_ROWS_H_

#include <cstdint>
#include <functional>

#include "absl/status/statusor.h"
#include "base/blocks/result.h"
#include "engine/ids/node_names.h"
#include "engine/result/component_list.h"
#include "engine/result/labels.h"

namespace ccf {

// Which rows are wanted. The fields mean what they mean in the API's StreamLabelsRequest.
struct RowChoice {
  uint64_t min_component_size = 0;
  bool non_roots_only = false;
  // The rows then have `numbers` in place of `components`.
  bool component_numbers = false;
};

// Takes consecutive rows, which are not empty and have no `sizes`, and may keep their memory. It is
// called on any of the workspace's threads, one at a time.
using RowSink = std::function<absl::Status(NodeLabels& rows)>;

// Visits the components in the order of their labels.
absl::Status ForEachComponent(const Labels& labels, Workspace* workspace,
                              absl::FunctionRef<void(Component)> visit);

// Gives `sink` the rows in node order, while the names go by. Takes the free memory for the while.
// If there are `entities`, those name the components, by their roots.
absl::Status WriteRows(const Labels& labels, const NodeNames& names, const RowChoice& choice,
                       Workspace* workspace, const RowSink& sink,
                       const NodeNames* entities = nullptr);

}  // namespace ccf

#endif  // CCF_ENGINE_RESULT_LABEL_ROWS_H_
