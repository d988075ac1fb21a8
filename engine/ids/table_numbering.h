// Numbers ids by rank through one hash table that all threads share.

#ifndef CCF_ENGINE_IDS_TABLE_NUMBERING_H_
#define CCF_ENGINE_IDS_TABLE_NUMBERING_H_

#include <optional>

#include "engine/ids/numbering.h"

namespace ccf {

// For int64_t and std::string_view. Returns nothing if the distinct ids are too many.
template <typename Id>
absl::StatusOr<std::optional<NumberedGraph>> NumberInTable(const EdgeSource& graph,
                                                           Workspace* workspace, Monitor* monitor);

}  // namespace ccf

#endif  // CCF_ENGINE_IDS_TABLE_NUMBERING_H_
