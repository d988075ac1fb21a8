// Numbers ids by rank, however many there are.

#ifndef CCF_ENGINE_IDS_PARTITIONED_NUMBERING_H_
#define CCF_ENGINE_IDS_PARTITIONED_NUMBERING_H_

#include "engine/ids/numbering.h"

namespace ccf {

// For int64_t and std::string_view.
template <typename Id>
absl::StatusOr<NumberedGraph> NumberInPartitions(const EdgeSource& graph, Workspace* workspace,
                                                 Monitor* monitor);

}  // namespace ccf

#endif  // CCF_ENGINE_IDS_PARTITIONED_NUMBERING_H_
