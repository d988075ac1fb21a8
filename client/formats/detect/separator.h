// Finds what separates a table's cells.

#ifndef CCF_CLIENT_FORMATS_DETECT_SEPARATOR_H_
#define CCF_CLIENT_FORMATS_DETECT_SEPARATOR_H_

#include <string>

#include "absl/status/statusor.h"
#include "client/formats/io/text_input.h"
#include "client/formats/read/text_reading.h"

namespace ccf {

// Warns if another separator would fit too, and fails if one fits as well.
absl::StatusOr<char> DetectSeparator(const Head& head, TextReading* reading);

// The name that --separator takes, such as "comma".
std::string SeparatorName(char separator);

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_DETECT_SEPARATOR_H_
