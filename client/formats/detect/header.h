// Decides whether a table has a header, and in which row.

#ifndef CCF_CLIENT_FORMATS_DETECT_HEADER_H_
#define CCF_CLIENT_FORMATS_DETECT_HEADER_H_

#include <cstddef>
#include <optional>

#include "client/formats/detect/sample.h"
#include "client/formats/rows/reading.h"

namespace ccf {

// The index of the header among `rows`, found by their content and by any names that the flags
// use. Rows before it are titles.
std::optional<size_t> FindHeader(SampleRows rows, const Reading& reading);

// Whether the flags name columns of the file, and `row` has them all.
bool HasNamesOfFlags(const Row& row, const Reading& reading);

// Whether `row` has the names of id columns, whatever stands below it.
bool HasKnownNames(const Row& row, RowKind kind);

// Whether `text` could name a column: it is no number, code or placeholder.
bool IsNameLike(std::string_view text);

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_DETECT_HEADER_H_
