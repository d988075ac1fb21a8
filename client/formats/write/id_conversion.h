// Gives ids the form that a typed column of Parquet or Arrow stores.

#ifndef CCF_CLIENT_FORMATS_WRITE_ID_CONVERSION_H_
#define CCF_CLIENT_FORMATS_WRITE_ID_CONVERSION_H_

#include "absl/status/statusor.h"
#include "base/blocks/id_column.h"
#include "client/formats/arrow/columns.h"

namespace ccf {

// Returns `ids` if they have that form already, and else `scratch`, which it fills. The form is int
// ids for an integer type, of which kUInt64 keeps its bits, 16 bytes of text for a kUuid, and text
// for the rest. INTERNAL if an id does not fit the type.
absl::StatusOr<const IdColumn*> ConvertIds(const IdColumn& ids, ValueType type, IdColumn* scratch);

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_WRITE_ID_CONVERSION_H_
