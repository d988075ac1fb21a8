// Lists inside a cell of a text table, as JSON, Python, DuckDB, NumPy and PostgreSQL print them:
// [1, 2], ['a', 'b'], [a, b], [1 2], {1,2} and [np.int64(1), np.int64(2)].

#ifndef CCF_CLIENT_FORMATS_READ_LIST_CELL_H_
#define CCF_CLIENT_FORMATS_READ_LIST_CELL_H_

#include <string_view>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "client/formats/rows/value.h"

namespace ccf {

// Whether `cell` is one whole, flat list. One that NumPy has shortened with "..." is not.
bool IsListCell(std::string_view cell);

// Gives each item of such a cell to `visit`, as text, or as null if it is null, NULL or None.
absl::Status ForEachListItem(std::string_view cell, absl::FunctionRef<absl::Status(Value)> visit);

// The same for a list without brackets, such as 1,2,3, as SQL's string_agg() writes it.
absl::Status ForEachBareItem(std::string_view cell, absl::FunctionRef<absl::Status(Value)> visit);

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_READ_LIST_CELL_H_
