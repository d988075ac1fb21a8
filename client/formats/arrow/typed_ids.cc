#include "client/formats/arrow/typed_ids.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/escaping.h"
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

bool IsDecimal(const ColumnSchema& column) {
  return column.type == ValueType::kPrinted && absl::StrContains(column.type_name, "decimal");
}

// Arrow writes a small decimal with an exponent, and a time in UTC with a Z.
std::string WithoutLastZeros(std::string_view text) {
  if (text.starts_with("0E")) return "0";
  const size_t point = text.find('.');
  if (point == std::string_view::npos) return std::string(text);
  const size_t end = std::min(text.find_first_not_of("0123456789", point + 1), text.size());
  const size_t last = text.find_last_not_of('0', end - 1);
  return std::string(text.substr(0, last == point ? point : last + 1)).append(text.substr(end));
}

template <typename Spell>
void Respell(ColumnValues* values, Spell spell) {
  ColumnValues spelled;
  for (size_t i = 0; i < values->text_ends.size(); ++i) spelled.AddText(spell(values->Text(i)));
  values->text.swap(spelled.text);
  values->text_ends.swap(spelled.text_ends);
}

}  // namespace

std::string NameWithType(const ColumnSchema& column) {
  return absl::StrCat(Quote(column.name), " has the type ", Quote(column.type_name));
}

absl::Status FollowColumnType(const ColumnSchema& column, Reading* reading) {
  // Decimals are integers or text by their values.
  if (column.type_name == "null" || IsDecimal(column)) return absl::OkStatus();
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
  if (!reading.options().id_type) {
    return reading.Refuse(absl::StrCat(
        "the column ", NameWithType(column),
        ", and floating-point numbers cannot be ids, since rounding may have merged some\nName "
        "other columns with --columns, or pass --ids ",
        reading.options().has_id_parts() ? "text" : "int",
        " if they are whole numbers. In pandas, a null makes integers floats unless their type is "
        "\"Int64\"."));
  }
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

void TrimFractions(const ColumnSchema& column, ColumnValues* values) {
  if (column.type != ValueType::kPrinted) return;
  if (values->text.find_first_of(".E") != std::string::npos) Respell(values, WithoutLastZeros);
}

bool IsBinary(const ColumnSchema& column) {
  return column.type == ValueType::kText && absl::StrContains(column.type_name, "binary");
}

bool HoldsOnlyText(const ColumnValues& values) {
  for (size_t i = 0; i < values.text_ends.size(); ++i) {
    if (!IsUtf8(values.Text(i))) return false;
  }
  return true;
}

void SpellInHex(ColumnValues* values) {
  Respell(values, [](std::string_view bytes) {
    return absl::BytesToHexString({bytes.data(), bytes.size()});
  });
}

}  // namespace ccf
