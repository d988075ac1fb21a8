// Reads zip archives front to back, so that they may come through a pipe.

#ifndef CCF_CLIENT_FORMATS_IO_ZIP_H_
#define CCF_CLIENT_FORMATS_IO_ZIP_H_

#include <string_view>

#include "client/formats/io/byte_source.h"

namespace ccf {

bool IsZip(std::string_view head);

// Calls `visit` with the archive's one data file, or with each of its part-* files. Passes over
// hidden files and read-me files. Refuses workbooks, and archives of several other files.
absl::Status ForEachZipMember(PeekSource* source, SourceVisitor visit);

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_IO_ZIP_H_
