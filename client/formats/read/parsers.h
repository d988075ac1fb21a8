// The parser of each format, and the tests by which the formats are known.

#ifndef CCF_CLIENT_FORMATS_READ_PARSERS_H_
#define CCF_CLIENT_FORMATS_READ_PARSERS_H_

#include <string_view>

#include "absl/status/status.h"
#include "client/formats/io/text_input.h"
#include "client/formats/read/reading.h"

namespace ccf {

// Each reads its input to the end.
absl::Status ReadTable(Reading* reading);
absl::Status ReadJsonLines(Reading* reading);
absl::Status ReadMatrixMarket(Reading* reading);
absl::Status ReadKonect(Reading* reading);
absl::Status ReadDimacs(Reading* reading);
absl::Status ReadMetis(Reading* reading);

// `extension` is the file name's, as ContentExtension() gives it.
bool IsJsonLines(const Head& head, std::string_view extension);
bool IsMatrixMarket(const Head& head, std::string_view extension);
bool IsKonect(const Head& head, std::string_view extension);
bool IsDimacs(const Head& head, std::string_view extension);
bool IsMetis(const Head& head, std::string_view extension);

// Unpacks and decodes `source`, finds its format, and parses it.
absl::Status ReadSource(ByteSource* source, RowKind kind, const ReadOptions& options, Pass* pass);

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_READ_PARSERS_H_
