// Turns Arrow's many types and layouts into the few of ColumnValues.

#ifndef CCF_CLIENT_FORMATS_ARROW_MODULE_FROM_ARROW_H_
#define CCF_CLIENT_FORMATS_ARROW_MODULE_FROM_ARROW_H_

#include <arrow/status.h>
#include <arrow/type_fwd.h>

#include <string>
#include <string_view>

#include "client/formats/arrow/columns.h"

namespace ccf::arrow_module {

ColumnSchema DescribeField(const arrow::Field& field);

// The double that a CSV file would give for a float. A plain cast would put the float 0.9 below
// the threshold 0.9.
double WidenAsPrinted(float value);

// Prints `bytes` in `out`, in lower case. If `uuid`, 16 bytes get their hyphens.
std::string_view PrintHex(std::string_view bytes, bool uuid, std::string* out);

// Appends the rows from `begin` up to `end`. Stops with a CapacityError if their text, or the items
// of their lists, would take `values` past about `max_bytes`.
//
// `array` must have passed Validate(), which checks the sizes of its buffers. The offsets and
// indexes in them are checked here, as they are used: ValidateFull() would touch a whole batch.
arrow::Status AppendRows(const arrow::Array& array, int64_t begin, int64_t end, size_t max_bytes,
                         ColumnValues* values);

}  // namespace ccf::arrow_module

#endif  // CCF_CLIENT_FORMATS_ARROW_MODULE_FROM_ARROW_H_
