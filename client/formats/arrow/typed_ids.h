// What the type of a column of ids says about the ids.

#ifndef CCF_CLIENT_FORMATS_ARROW_TYPED_IDS_H_
#define CCF_CLIENT_FORMATS_ARROW_TYPED_IDS_H_

#include "absl/status/status.h"
#include "client/formats/arrow/columns.h"
#include "client/formats/rows/reading.h"

namespace ccf {

// Such as `"id" has the type "double"`.
std::string NameWithType(const ColumnSchema& column);

// For --ids typed: makes all ids text unless `column` holds integers. Refuses a column that
// disagrees on this with an earlier one, since 7 and "7" may or may not be one node.
absl::Status FollowColumnType(const ColumnSchema& column, Reading* reading);

// Turns the floats of `values` into integers, and NaN into null. Refuses a fraction, a number
// so large that rounding may have merged it with another, and without --ids any float at all.
absl::Status MakeFloatsWhole(const ColumnSchema& column, const Reading& reading,
                             ColumnValues* values);

// Drops the zeros that end the fractions of decimals and times, so that a value has one spelling
// whatever its scale or unit. Other columns stay as they are.
void TrimFractions(const ColumnSchema& column, ColumnValues* values);

// Whether the column's type is bytes of any length, which may or may not be text.
bool IsBinary(const ColumnSchema& column);
bool HoldsOnlyText(const ColumnValues& values);
void SpellInHex(ColumnValues* values);

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_ARROW_TYPED_IDS_H_
