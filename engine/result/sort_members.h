// Puts the rows of a result that has no order, such as a live index, in node order.

#ifndef CCF_ENGINE_RESULT_SORT_MEMBERS_H_
#define CCF_ENGINE_RESULT_SORT_MEMBERS_H_

#include <optional>

#include "absl/status/statusor.h"
#include "base/blocks/result.h"
#include "engine/queries/result_rows.h"
#include "engine/resources.h"

namespace ccf {

// As ReadRows(), by ResultReader::ForEachMember(). The rows wait in a scratch file without a name.
absl::StatusOr<RowReader> SortMembers(const ResultReader& result,
                                      const std::optional<NodeId>& after,
                                      const Resources& resources);

}  // namespace ccf

#endif  // CCF_ENGINE_RESULT_SORT_MEMBERS_H_
