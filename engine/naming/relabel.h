// Names components after another member than their smallest.

#ifndef CCF_ENGINE_NAMING_RELABEL_H_
#define CCF_ENGINE_NAMING_RELABEL_H_

#include "absl/status/statusor.h"
#include "engine/job.h"
#include "engine/naming/attributes.h"
#include "engine/result/labels.h"

namespace ccf {

// The same components, each labelled with the member that `rule` chooses. Takes most of the free
// memory for the while.
absl::StatusOr<Labels> Relabel(Labels labels, LabelRule rule, const NodeAttributes& attributes,
                               Workspace* workspace);

}  // namespace ccf

#endif  // CCF_ENGINE_NAMING_RELABEL_H_
