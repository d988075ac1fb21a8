// Turns text in other encodings into UTF-8.

#ifndef CCF_CLIENT_FORMATS_IO_ENCODING_H_
#define CCF_CLIENT_FORMATS_IO_ENCODING_H_

#include <optional>
#include <string>
#include <string_view>

#include "absl/functional/function_ref.h"
#include "client/formats/io/byte_source.h"

namespace ccf {

inline constexpr std::string_view kUtf8Mark = "\xEF\xBB\xBF";

// Calls `visit` with `source` as UTF-8 without a byte-order mark. The encoding is what such a mark
// says, else `encoding`, else UTF-16 if it looks so. Failing all those, the bytes pass unchanged
// and `known` is false. Refuses binary files.
absl::Status Decode(ByteSource* source, const std::string& encoding,
                    absl::FunctionRef<absl::Status(ByteSource* text, bool known)> visit);

// Nothing if `text` has one of the five bytes that Windows-1252 leaves undefined.
std::optional<std::string> FromWindows1252(std::string_view text);

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_IO_ENCODING_H_
