// Recognises files that are not read, so as to refuse them by name.

#ifndef CCF_CLIENT_FORMATS_DETECT_FOREIGN_H_
#define CCF_CLIENT_FORMATS_DETECT_FOREIGN_H_

#include <optional>
#include <string>
#include <string_view>

namespace ccf {

// These take the start of a file. If it is of their kind, they return what it is and, on a second
// line, how to convert it.

// Parquet, Arrow, databases, and anything else that is not text. If the user has `declared` an
// encoding, control characters other than NUL are text.
std::optional<std::string> DescribeBinaryFile(std::string_view head, bool declared);
// XML, GML, DOT and other text that would be misread as a table.
std::optional<std::string> DescribeForeignText(std::string_view head);

// How to turn a JSON document into JSON Lines.
inline constexpr std::string_view kJsonDocumentAdvice =
    "Put one edge on each line, as with: jq -c '.[]' FILE, or jq -c '.links[]' FILE";

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_DETECT_FOREIGN_H_
