#include "client/formats/arrow/typed_ids.h"

#include <cmath>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "base/text.h"

namespace ccf {
namespace {

// From here on, a float of the column's width skips integers.
double ExactLimitOf(const ColumnSchema& column) {
  if (absl::StrContains(column.type_name, "halffloat")) return 0x1p11;
  return absl::StrContains(column.type_name, "double") ? 0x1p53 : 0x1p24;
}

std::string NameWithType(const ColumnSchema& column) {
  return absl::StrCat(Quote(column.name), " has the type ", Quote(column.type_name));
}

}  // namespace

absl::Status FollowColumnType(const ColumnSchema& column, Reading* reading) {
  if (column.type_name == "null") return absl::OkStatus();
  Pass& pass = reading->pass();
  if (!pass.first_id_column) pass.first_id_column = column;
  if (IsInteger(column.type) != IsInteger(pass.first_id_column->type)) {
    return reading->Refuse(absl::StrCat(
        "the ids are of mixed types: the column ", NameWithType(*pass.first_id_column), ", and ",
        NameWithType(column), "\nPass --ids text if 7 and \"7\" are one node, or else --sources."));
  }
  const bool switches =
      !IsInteger(column.type) && pass.blocks.type() == IdType::kInt && !pass.blocks.has_flushed();
  return switches ? pass.blocks.SwitchToText() : absl::OkStatus();
}

absl::Status MakeFloatsWhole(const ColumnSchema& column, const Reading& reading,
                             ColumnValues* values) {
  const double limit = ExactLimitOf(column);
  for (size_t i = 0; i < values->reals.size(); ++i) {
    const double id = values->reals[i];
    if (std::isnan(id)) {
      values->SetNull(i);
    } else if (std::trunc(id) != id || std::abs(id) >= limit) {
      return reading.Refuse(absl::StrCat(
          "the column ", Quote(column.name), " has the id ", id,
          std::trunc(id) != id ? ", which is not a whole number" : ", which may have been rounded",
          "\nName other columns with --columns, or write it as integers or strings."));
    }
    values->ints.push_back(std::isnan(id) ? 0 : static_cast<int64_t>(id));
  }
  values->reals.clear();
  return absl::OkStatus();
}

}  // namespace ccf
