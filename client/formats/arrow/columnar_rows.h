// Hands the rows of a Parquet or Arrow table to a RowReader.

#ifndef CCF_CLIENT_FORMATS_ARROW_COLUMNAR_ROWS_H_
#define CCF_CLIENT_FORMATS_ARROW_COLUMNAR_ROWS_H_

#include <cstdint>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "client/formats/arrow/arrow_module.h"
#include "client/formats/rows/reading.h"

namespace ccf {

// Where a table comes from.
struct ColumnarOrigin {
  ColumnarFormat format;
  std::string layers;            // As ByteSource::layers().
  uint64_t uncounted_bytes = 0;  // The size of the file, unless its source reports the progress.
};

// Reads all of `table`. Its errors, and the failure to open it, become messages with advice.
absl::Status AddColumnarRows(absl::StatusOr<std::unique_ptr<ColumnarReader>> table,
                             const ColumnarOrigin& origin, Reading* reading);

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_ARROW_COLUMNAR_ROWS_H_
