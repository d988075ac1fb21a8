// Rules that look at the values of the first rows, and need no column to have a known name.

#include <algorithm>
#include <functional>
#include <map>
#include <set>
#include <utility>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "base/text.h"
#include "client/formats/read/numbers.h"
#include "client/formats/rows/null_markers.h"
#include "client/formats/rules/rules.h"

namespace ccf {
namespace {

using Texts = std::vector<std::string_view>;

ColumnList UnusedColumns(const Table& table) {
  size_t width = table.names.own().size();
  if (width == 0 && !table.rows.empty())
    width = std::ranges::min_element(table.rows, {}, &Row::width)->width();
  const ColumnList used = table.columns.Required();
  ColumnList unused;
  for (size_t column = 0; column < width; ++column) {
    if (!std::ranges::binary_search(used, column)) unused.push_back(column);
  }
  return unused;
}

// A column's values, if there are from two to `most`, all are short, and one comes twice.
Texts FewValues(SampleRows rows, size_t column, size_t most) {
  constexpr size_t kShortValueBytes = 40;
  Texts values;
  bool repeats = false;
  for (const Row& row : rows) {
    const std::string_view value = row[column];
    if (value.size() > kShortValueBytes || value.find('"') != std::string_view::npos) return {};
    if (std::ranges::count(values, value) > 0) {
      repeats = true;
    } else if (!value.empty()) {
      if (values.size() == most) return {};
      values.push_back(value);
    }
  }
  return repeats && values.size() > 1 ? values : Texts();
}

std::string ListValues(const Texts& values) {
  std::string list = Quote(values[0]);
  for (size_t i = 1; i < values.size(); ++i)
    list += (i + 1 < values.size() ? ", " : " and ") + Quote(values[i]);
  return list;
}

// Whether rows that agree on `key` always agree on `column` too.
bool Determines(SampleRows rows, const ColumnList& key, size_t column) {
  std::map<Texts, std::string_view> seen;
  return Every(rows, [&](const Row& row) {
    Texts cells;
    for (const size_t part : key) cells.push_back(row[part]);
    return seen.emplace(cells, row[column]).first->second == row[column];
  });
}

// Advice about other columns would only confuse while the ids are in doubt.
bool IdsAreInDoubt(const Table& table) {
  return table.reading.HasMet(kColumnsTopic) || table.reading.HasMet(kIdSpacesTopic) ||
         table.reading.HasMet(kListsTopic) || table.reading.HasMet("backslash");
}

// One id with two values in a pair of columns such as source_type and target_type.
MaybeFinding IdsWithTwoTypes(const Table& table) {
  const size_t source = table.columns.source;
  const size_t target = table.columns.target;
  if (table.has_id_spaces()) return std::nullopt;
  const ColumnList unused = UnusedColumns(table);
  for (ColumnPair pair : FindPairs(table.names.own())) {
    if (std::ranges::count(unused, pair.source) + std::ranges::count(unused, pair.target) < 2)
      continue;
    if ((pair.source < pair.target) != (source < target)) std::swap(pair.source, pair.target);
    std::map<std::string_view, std::string_view> type_of;
    std::set<std::string_view> types;
    bool conflict = false;
    for (const Row& row : table.rows) {
      for (const auto& [id, type] :
           {std::pair(row[source], row[pair.source]), {row[target], row[pair.target]}}) {
        if (id.empty() || type.empty()) continue;
        conflict |= type_of.emplace(id, type).first->second != type;
        types.insert(type);
      }
    }
    if (conflict && types.size() <= table.rows.size() && types.size() < type_of.size())
      return IdsOfTwoPlaces(table, pair, source, target);
  }
  return std::nullopt;
}

// Integers that come again, but never twice with one word of some column, such as a table's name.
MaybeFinding MembersWithTwoSources(const Table& table) {
  constexpr size_t kMostSources = 8;
  const SampleRows rows = table.rows;
  const size_t id = table.columns.source;
  if (table.has_id_spaces() || table.columns.keys.empty() || !table.options().takes_flags ||
      !Every(rows, [&](const Row& row) { return ParseIntId(row[id]).has_value(); })) {
    return std::nullopt;
  }
  for (const size_t column : UnusedColumns(table)) {
    const Texts values = FewValues(rows, column, kMostSources);
    std::set<std::pair<std::string_view, std::string_view>> seen;
    if (values.empty() || std::ranges::any_of(values, IsNumber) || Determines(rows, {id}, column) ||
        Determines(rows, table.columns.keys[0], column) ||
        !Every(rows, [&](const Row& row) { return seen.emplace(row[id], row[column]).second; })) {
      continue;
    }
    return Finding{
        .sign = absl::StrCat("ids come again under other values of ", table.names.Describe(column),
                             ", which are ", ListValues(values), ", and equal ids are one node"),
        .advice = "If it says where each id comes from, pass --member " +
                  table.names.ForFlag({column, id}) + "."};
  }
  return std::nullopt;
}

// Rows such as "g1<tab>g1,g2,g3".
MaybeFinding BareListsAsIds(const Table& table) {
  const size_t lists = table.columns.target;
  const auto has_own_id = [&](const Row& row) {
    const std::vector<std::string> items = absl::StrSplit(std::string(row[lists]), ',');
    return items.size() > 1 && std::ranges::count(items, row[table.columns.source]) > 0;
  };
  if (std::ranges::none_of(table.rows, has_own_id)) return std::nullopt;
  return Finding{.sign = table.names.Describe(lists) + " holds lists, each taken for one id",
                 .advice = "If the ids of a list belong together, pass --member " +
                           table.names.ForFlag({lists}) +
                           (table.guessed() ? "." : " in place of --columns.")};
}

// Arrays of JSON such as [1, 2, 3], whose items all look like ids.
MaybeFinding ArraysOfIds(const Table& table) {
  const Columns& columns = table.columns;
  if (table.layout != nullptr || !table.names.own().empty() || columns.weight ||
      !columns.conditions.empty() || !FewValues(table.rows, 2, 3).empty()) {
    return std::nullopt;
  }
  const auto has_only_ids = [&](const Row& row) {
    const std::string shape = ShapeOf(row[0], SIZE_MAX);
    const auto is_alike = [&](const Cell& cell) { return ShapeOf(cell.text, SIZE_MAX) == shape; };
    // Words look alike whatever they mean, so flags that name the ids settle it.
    return row.cells.size() > 2 && (table.guessed() || shape.find('0') != std::string::npos) &&
           std::ranges::all_of(row.cells, is_alike);
  };
  if (!Every(table.rows, has_only_ids)) return std::nullopt;
  const SampleRow& first = table.rows[0];
  return RowIsList(
      std::string(first[0]).append(", ").append(first[1]).append(", ").append(first[2]),
      table.LineOf(first));
}

// Each id is paired with itself too, and those rows show which end of the scale is the close one.
MaybeFinding ScaleOfSelfPairs(const Table& table) {
  const Columns& columns = table.columns;
  if (!columns.weight || table.has_id_spaces()) return std::nullopt;
  const bool distances = table.options().distances;
  std::vector<double> own;
  std::vector<double> others;
  for (const Row& row : table.rows) {
    const std::optional<double> weight = ParseWeight(row[*columns.weight], /*decimal_comma=*/true);
    if (!weight) continue;
    (row[columns.source] == row[columns.target] ? own : others)
        .push_back(distances ? -*weight : *weight);
  }
  if (own.size() < 2 || others.empty() || std::ranges::max(own) > std::ranges::min(others) ||
      std::ranges::max(own) == std::ranges::max(others)) {
    return std::nullopt;
  }
  return Finding{
      .sign = absl::StrCat("an id paired with itself has the ", distances ? "largest" : "smallest",
                           " value of ", table.names.Describe(*columns.weight),
                           ", which --threshold takes for the weakest"),
      .advice = distances ? "If larger is closer, pass --weight " +
                                table.names.ForFlag({*columns.weight}) + " in place of --distance."
                          : "If smaller is closer, pass --distance " +
                                table.names.ForFlag({*columns.weight}) + " in place of --weight."};
}

// An unused column of two or three words, or of 1 and 0, where no flag chooses among the rows.
MaybeFinding UnusedVerdicts(const Table& table) {
  const Columns& columns = table.columns;
  if (columns.weight || !columns.conditions.empty() || columns.match_label ||
      IdsAreInDoubt(table) || !table.options().takes_flags || table.options().reads_apart ||
      table.options().removal) {
    return std::nullopt;
  }
  // Among other columns of words, it more likely describes the edge than judges it.
  const ColumnList unused = UnusedColumns(table);
  const bool is_alone =
      std::ranges::count_if(unused, [&](size_t column) {
        return Most(table.rows, [&](const Row& row) { return !IsNumber(row[column]); });
      }) == 1;
  for (const size_t column : unused) {
    const Texts values = FewValues(table.rows, column, 3);
    Texts choices = values;
    const bool has_no = std::erase_if(choices, SaysNoMatch) > 0;
    if (std::ranges::any_of(choices, SaysMatch)) std::erase_if(choices, std::not_fn(SaysMatch));
    const auto is_word = [](std::string_view value) {
      return !IsNumber(value) || SaysMatch(value) || SaysNoMatch(value);
    };
    // In a table of records such a column describes each record, unless whole groups agree on it.
    const bool suspect =
        table.options().has_groups()
            ? has_no && !columns.keys.empty() && Determines(table.rows, columns.keys[0], column) &&
                  !Determines(table.rows, {columns.source}, column)
            : has_no || (table.guessed() && is_alone && table.rows.size() >= 4 * values.size());
    if (choices.empty() || !suspect || !std::ranges::all_of(values, is_word)) continue;
    const std::string flags =
        absl::StrJoin(choices, " or ", [&](std::string* out, std::string_view value) {
          *out += "--where " + table.names.ForFlag({column}, "=" + std::string(value));
        });
    return Finding{
        .sign = absl::StrCat(
            "every row connects, whether ", table.names.Describe(column), " is ",
            absl::StrJoin(values, " or ",
                          [](std::string* out, std::string_view value) { *out += Quote(value); })),
        .advice = "If only some are matches, pass " + flags + "."};
  }
  return std::nullopt;
}

// Keys that differ only in their letter case, or addresses with capitals.
MaybeFinding KeysInTwoCases(const Table& table) {
  if (table.options().ignore_case || !table.options().takes_flags) return std::nullopt;
  for (const ColumnList& key : table.columns.keys) {
    const size_t column = key.back();
    std::map<std::string, std::string_view> spellings;
    for (const Row& row : table.rows) {
      constexpr size_t kShortestKey = 4;  // Shorter ones are more likely codes.
      const std::string_view cell = row[column];
      std::string folded;
      FoldCase(cell, &folded);
      const bool address = cell.find('@') != std::string_view::npos &&
                           std::ranges::any_of(cell, absl::ascii_isupper);
      if (cell.size() < kShortestKey || IsNullMarker(cell)) continue;
      const std::string_view other = spellings.emplace(folded, cell).first->second;
      if (other == cell && !address) continue;
      return Finding{.sign = absl::StrCat(
                         "keys compare exactly, so in ", table.names.Describe(column), ", ",
                         Quote(cell), " does not match ", Quote(other == cell ? folded : other)),
                     .advice = "If it should, pass --ignore-case."};
    }
  }
  return std::nullopt;
}

// One value in the columns of two --group-by, as a phone number may be.
MaybeFinding KeyInTwoColumns(const Table& table) {
  constexpr size_t kShortestKey = 5;
  const std::vector<ColumnList>& keys = table.columns.keys;
  std::map<std::string_view, std::pair<size_t, std::string_view>> seen;  // With its key and member.
  for (const Row& row : table.rows) {
    for (size_t key = 0; key < keys.size(); ++key) {
      const std::string_view cell = row[keys[key][0]];
      const std::string_view member = row[table.columns.source];
      if (keys[key].size() > 1 || cell.size() < kShortestKey || IsNullMarker(cell) ||
          std::ranges::count(table.options().nulls, cell) > 0) {
        continue;
      }
      const auto [first, owner] = seen.emplace(cell, std::pair(key, member)).first->second;
      if (owner == member || table.options().KindOfKey(first) == table.options().KindOfKey(key))
        continue;
      const auto [left, right] = std::minmax(keys[first][0], keys[key][0]);
      return Finding{
          .sign = absl::StrCat(Quote(cell), " is in both ", table.names.Describe(left, right),
                               ", but each --group-by has keys of its own"),
          .advice = "If they hold one kind of key, pass --group-by-any " +
                    table.names.ForFlag({left, right}) + " in place of those two."};
    }
  }
  return std::nullopt;
}

constexpr TableRule kEvidenceRules[] = {
    {TableRule::kEdges, kIdSpacesTopic, IdsWithTwoTypes},
    {TableRule::kMembers, kIdSpacesTopic, MembersWithTwoSources},
    {TableRule::kEdges, kListsTopic, BareListsAsIds},
    {TableRule::kEdges, kListsTopic, ArraysOfIds},
    {TableRule::kEdges, "weights", ScaleOfSelfPairs},
    {TableRule::kEdges, "verdicts", UnusedVerdicts},
    {TableRule::kMembers, "verdicts", UnusedVerdicts},
    {TableRule::kMembers, "letter case", KeysInTwoCases},
    {TableRule::kMembers, "shared keys", KeyInTwoColumns},
};

}  // namespace

std::span<const TableRule> EvidenceRules() { return kEvidenceRules; }

std::string DescribeUnusedColumns(const Table& table) {
  constexpr size_t kColumnsShown = 6;
  constexpr size_t kValuesShown = 4;
  const ColumnList unused = UnusedColumns(table);
  if (unused.empty() || table.options().reads_labels ||
      (table.layout != nullptr && !table.layout->weight_key.empty())) {
    return "";
  }
  std::string names;
  std::vector<std::string> few;
  for (size_t i = 0; i < unused.size(); ++i) {
    const std::string name = table.names.Describe(unused[i]);
    if (i < kColumnsShown) absl::StrAppend(&names, i == 0 ? "" : ", ", name);
    const Texts values = FewValues(table.rows, unused[i], kValuesShown);
    if (!values.empty() && few.size() < kColumnsShown)
      few.push_back(
          absl::StrCat("\n", name, " has only ", ListValues(values), " in the first rows"));
  }
  if (unused.size() > kColumnsShown)
    absl::StrAppend(&names, " and ", unused.size() - kColumnsShown, " more");
  const bool advises = !few.empty() && table.reading.kind() == RowKind::kEdge &&
                       table.options().takes_flags && table.columns.conditions.empty() &&
                       !table.columns.weight;
  return absl::StrCat("ignored ", names, absl::StrJoin(few, ""),
                      advises ? "\nTo choose rows by such a column, use --where." : "");
}

}  // namespace ccf
