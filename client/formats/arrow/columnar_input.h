// Knows Parquet and Arrow IPC by their first bytes, and opens them wherever they come from.

#ifndef CCF_CLIENT_FORMATS_ARROW_COLUMNAR_INPUT_H_
#define CCF_CLIENT_FORMATS_ARROW_COLUMNAR_INPUT_H_

#include <cstdint>
#include <optional>

#include "absl/status/status.h"
#include "client/formats/io/byte_source.h"
#include "client/formats/rows/reading.h"

namespace ccf {

// These read the input if it is Parquet or Arrow. If not, they return nothing and consume nothing.

// For a whole file of `bytes`, which is read in place.
std::optional<absl::Status> ReadIfColumnar(int descriptor, uint64_t bytes, Reading* reading);
// For a pipe, or the content of an archive. A format that ends in a footer is copied to the scratch
// directory first.
std::optional<absl::Status> ReadIfColumnar(PeekSource* source, Reading* reading);

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_ARROW_COLUMNAR_INPUT_H_
