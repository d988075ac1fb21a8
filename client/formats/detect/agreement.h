// Chooses a file's columns so that they agree with those of the files before it.

#ifndef CCF_CLIENT_FORMATS_DETECT_AGREEMENT_H_
#define CCF_CLIENT_FORMATS_DETECT_AGREEMENT_H_

#include "absl/status/statusor.h"
#include "client/formats/detect/columns.h"
#include "client/formats/rows/reading.h"

namespace ccf {

// As ChooseColumns(), with two exceptions. The parts of a folder have the columns that its first
// part has, by name. And a node list has its id in the columns of --member, if it has those.
//
// `width` is the file's number of columns. An error names the file.
absl::StatusOr<Columns> ChooseAgreeingColumns(const ColumnNames& names, size_t width,
                                              ReadOptions options, Reading* reading);

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_DETECT_AGREEMENT_H_
