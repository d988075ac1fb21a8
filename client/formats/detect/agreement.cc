#include "client/formats/detect/agreement.h"

#include <algorithm>
#include <optional>

#include "absl/strings/str_cat.h"
#include "base/text.h"
#include "client/formats/read/numbers.h"

namespace ccf {
namespace {

std::optional<size_t> FindExactly(const ColumnNames& names, std::string_view name) {
  ColumnList found = names.All();
  std::erase_if(found, [&](size_t column) { return names[column] != name; });
  return found.size() == 1 && !name.empty() ? std::optional(found[0]) : std::nullopt;
}

// Nothing if `names` lack a column that a row needs.
std::optional<Columns> FollowByName(const Pass::FirstPart& first, const ColumnNames& names) {
  const ColumnNames first_names(first.names, first.folder_columns);
  Columns columns = first.columns;
  if (columns.match_label && !FindExactly(names, first_names[*columns.match_label]))
    columns.match_label.reset();
  bool whole = true;
  columns.Move([&](size_t column) {
    const std::optional<size_t> found = FindExactly(names, first_names[column]);
    whole &= found.has_value();
    return found.value_or(0);
  });
  return whole ? std::optional(columns) : std::nullopt;
}

bool HasMemberColumns(const ColumnNames& names, const Reading& reading) {
  const ColumnFlag& member = reading.pass().member_names;
  return reading.kind() == RowKind::kNode && !member.empty() &&
         std::ranges::all_of(member, [&](const std::string& name) {
           return !name.empty() && !ParseCount(name) && names.Find(name);
         });
}

}  // namespace

absl::StatusOr<Columns> ChooseAgreeingColumns(const ColumnNames& names, size_t width,
                                              ReadOptions options, Reading* reading) {
  Pass& pass = reading->pass();
  std::optional<Pass::FirstPart>& first = pass.first_part;
  if (first && !std::ranges::equal(first->names, names.own())) {
    if (std::optional<Columns> columns = FollowByName(*first, names)) return *std::move(columns);
  }
  if (!FlagsNameIds(reading->kind(), options) && HasMemberColumns(names, *reading))
    options.node_columns = pass.member_names;
  absl::StatusOr<Columns> columns = ChooseColumns(names, reading->kind(), options);
  if (!columns.ok()) return reading->Refuse(std::string(columns.status().message()));

  if (!first && pass.in_folder && width > 0) {
    const auto folders = reading->folder_columns();
    first = Pass::FirstPart{reading->name(),
                            width,
                            {names.own().begin(), names.own().end()},
                            {folders.begin(), folders.end()},
                            *columns};
  } else if (first && width > 0 && width != first->width) {
    const std::string sign =
        absl::StrCat("this part has ", width, " columns where ", first->file, " has ", first->width,
                     ", and no names show which are the same");
    constexpr std::string_view kAdvice = "Write all parts with the same columns.";
    if (!names.own().empty() && !columns->chosen) return reading->Error(0, sign, kAdvice);
    if (names.own().empty()) reading->Warn(0, sign + ". " + std::string(kAdvice));
  }
  return columns;
}

}  // namespace ccf
