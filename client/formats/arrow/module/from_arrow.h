// Turns Arrow's many types and layouts into the few of ColumnValues.

#ifndef CCF_CLIENT_FORMATS_ARROW_MODULE_FROM_ARROW_H_
#define CCF_CLIENT_FORMATS_ARROW_MODULE_FROM_ARROW_H_

#include <arrow/status.h>
#include <arrow/type_fwd.h>

#include "client/formats/arrow/columns.h"

namespace ccf::arrow_module {

ColumnSchema DescribeField(const arrow::Field& field);

// Appends the rows from `begin` up to `end`, unless `values` would pass about `max_bytes`.
//
// `array` must have passed Validate(), which checks the sizes of its buffers. The offsets and
// indexes in them are checked here, as they are used: ValidateFull() would touch a whole batch.
arrow::Status AppendRows(const arrow::Array& array, int64_t begin, int64_t end, size_t max_bytes,
                         ColumnValues* values);

}  // namespace ccf::arrow_module

#endif  // CCF_CLIENT_FORMATS_ARROW_MODULE_FROM_ARROW_H_
