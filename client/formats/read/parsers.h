// The parser of each format, and the tests by which the formats are known.

#ifndef CCF_CLIENT_FORMATS_READ_PARSERS_H_
#define CCF_CLIENT_FORMATS_READ_PARSERS_H_

#include <string_view>

#include "absl/status/status.h"
#include "client/formats/io/text_input.h"
#include "client/formats/read/text_reading.h"

namespace ccf {

// Each reads its input to the end.
absl::Status ReadTable(TextReading* reading);
absl::Status ReadJsonLines(TextReading* reading);
absl::Status ReadMatrixMarket(TextReading* reading);
absl::Status ReadKonect(TextReading* reading);
absl::Status ReadDimacs(TextReading* reading);
absl::Status ReadMetis(TextReading* reading);
absl::Status ReadGroups(TextReading* reading);
absl::Status ReadAdjacencyList(TextReading* reading);
absl::Status ReadSif(TextReading* reading);
absl::Status ReadNTriples(TextReading* reading);

// `extension` is the file name's, as ContentExtension() gives it.
bool IsJsonLines(const Head& head, std::string_view extension);
bool IsMatrixMarket(const Head& head, std::string_view extension);
bool IsKonect(const Head& head, std::string_view extension);
bool IsDimacs(const Head& head, std::string_view extension);
bool IsMetis(const Head& head, std::string_view extension);
bool IsAdjacencyList(const Head& head, std::string_view extension);
bool IsSif(const Head& head, std::string_view extension);
bool IsNTriples(const Head& head, std::string_view extension);

// Unpacks and decodes `source`, which has the bytes of `file`, finds its format, and parses it.
absl::Status ReadSource(ByteSource* source, const Reading& file);

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_READ_PARSERS_H_
