// Checks and quotes text that came from a user.

#ifndef CCF_BASE_TEXT_H_
#define CCF_BASE_TEXT_H_

#include <string>
#include <string_view>

namespace ccf {

// Whether `text` is well-formed UTF-8, as a protobuf string must be.
bool IsUtf8(std::string_view text);

// `text` in double quotes, safe for a message, a log or a terminal: control characters and
// malformed UTF-8 are escaped, and anything past about `max_bytes` is cut.
std::string Quote(std::string_view text, size_t max_bytes = 80);

}  // namespace ccf

#endif  // CCF_BASE_TEXT_H_
