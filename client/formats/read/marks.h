// The first step of the fast path: finds the bytes at which a cell may end.

#ifndef CCF_CLIENT_FORMATS_READ_MARKS_H_
#define CCF_CLIENT_FORMATS_READ_MARKS_H_

#include <cstdint>
#include <string_view>

namespace ccf {

// Writes the position of every separator, quote, control character and non-ASCII byte in `text`,
// and returns the end of the positions. It may write one position past that end, and may load
// TextInput::kPadding bytes past `text`.
int32_t* ListMarks(std::string_view text, char separator, int32_t* out);

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_READ_MARKS_H_
