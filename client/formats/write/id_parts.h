// Takes apart the ids that the reader has joined from several columns.

#ifndef CCF_CLIENT_FORMATS_WRITE_ID_PARTS_H_
#define CCF_CLIENT_FORMATS_WRITE_ID_PARTS_H_

#include <span>

#include "absl/status/status.h"
#include "base/blocks/id_column.h"

namespace ccf {

// Replaces `parts` with a text column for each part of the text `ids`. A part ends at a colon, and
// a backslash in it escapes the next character. The last part is all the rest, as it stands.
// INVALID_ARGUMENT if an id has too few parts.
absl::Status SplitIds(const IdColumn& ids, std::span<IdColumn> parts);

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_WRITE_ID_PARTS_H_
