// Checks and quotes text that came from a user.

#ifndef CCF_BASE_TEXT_H_
#define CCF_BASE_TEXT_H_

#include <string>
#include <string_view>

namespace ccf {

// Whether `text` is well-formed UTF-8, as a protobuf string must be.
bool IsUtf8(std::string_view text);

// `text` in a form that is the same for all its letter cases, by Unicode's full case folding. It
// lies in `scratch`. Of text that is not UTF-8, only the ASCII letters change.
std::string_view FoldCase(std::string_view text, std::string* scratch);

// `text` in double quotes, safe for a message, a log or a terminal: control characters and
// malformed UTF-8 are escaped, and anything past about `max_bytes` is cut.
std::string Quote(std::string_view text, size_t max_bytes = 80);

}  // namespace ccf

#endif  // CCF_BASE_TEXT_H_
