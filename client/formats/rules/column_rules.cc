// Rules for a guess of the id columns that may be wrong. A flag that names the ids settles them.

#include <algorithm>
#include <set>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "base/text.h"
#include "client/formats/detect/column_guess.h"
#include "client/formats/detect/column_names.h"
#include "client/formats/read/numbers.h"
#include "client/formats/rules/rules.h"

namespace ccf {
namespace {

bool IsConstant(SampleRows rows, size_t column) {
  return Every(rows, [&](const Row& row) { return row[column] == rows[0][column]; });
}

bool IsNumeric(SampleRows rows, size_t column) {
  return Every(rows, [&](const Row& row) { return IsNumber(row[column]); });
}

// As networkx's {'weight': 1} and a comment do.
bool OpensRemark(std::string_view cell) { return cell.starts_with('{') || cell.starts_with('#'); }

// Whether the first two of three or more unnamed columns were taken, and the third is unexplained.
bool HasSpareColumn(const Table& table) {
  return table.guessed() && table.names.own().empty() && table.layout->width >= 3 &&
         table.columns.weight != 2 && !table.rows[0][2].empty() && !OpensRemark(table.rows[0][2]) &&
         !table.reading.HasMet(kListsTopic);
}

Finding WrongColumns(const Table& table, const std::string& reason, std::string advice = "") {
  if (advice.empty()) {
    advice =
        table.reading.has_layout_flags() ? "Choose with --columns." : "Choose with --node-columns.";
  }
  return {
      .sign = absl::StrCat("taking ", DescribeColumns(table.names, table.columns, table.options()),
                           ", but ", reason),
      .advice = std::move(advice),
      .line = table.rows.empty() ? 0 : table.LineOf(table.rows[0])};
}

// Every row is wider than the header, as when R writes row names without quotes.
MaybeFinding UnnamedRowNames(const Table& table) {
  const size_t named = table.names.own().size();
  const auto is_wider = [&](const Row& row) {
    return row.width() > named && row.width() <= table.layout->max_width &&
           !OpensRemark(row[named]);
  };
  if (!table.guessed() || named == 0 || table.columns.weight == named ||
      !Every(table.rows, is_wider) || HaveUnnamedWeights(table.rows, *table.layout)) {
    return std::nullopt;
  }
  const auto [source, target] = std::pair(table.columns.source + 1, table.columns.target + 1);
  return Finding{.sign = "the rows have more cells than the header, and the last are ignored: " +
                         Quote(table.rows[0].text),
                 .advice = absl::StrCat(
                     "If column 1 holds row names, as R writes them, pass --columns ", source + 1,
                     ",", target + 1, ", or else --columns ", source, ",", target, "."),
                 .line = table.LineOf(table.rows[0])};
}

// Rows such as "a -> b".
MaybeFinding ArrowColumn(const Table& table) {
  const SampleRow& first = table.rows[0];
  if (table.columns.chosen || table.columns.weight == 2 || table.layout->width <= 2 ||
      first[1].empty() || !IsConstant(table.rows, 1) ||
      !std::ranges::all_of(first[1], absl::ascii_ispunct)) {
    return std::nullopt;
  }
  return Finding{.sign = "column 2 is always " + Quote(first[1]) +
                         ", which is hardly an id: " + Quote(first.text),
                 .advice = "Pass --columns 1,3, or --columns 1,2 if it is one.",
                 .severity = Finding::kRefusal,
                 .line = table.LineOf(first)};
}

// Rows such as "g1 pp g2". Columns 1 and 3 are alike, and column 2 has a few words of its own.
MaybeFinding RelationColumn(const Table& table) {
  const SampleRows rows = table.rows;
  if (!HasSpareColumn(table) || rows.size() < 2 || IsConstant(rows, 2) ||
      IsNumeric(rows, 0) != IsNumeric(rows, 2)) {
    return std::nullopt;
  }
  std::set<std::string_view> words[3];
  for (const Row& row : rows) {
    if (IsNumber(row[1])) return std::nullopt;
    for (const size_t column : {0, 1, 2}) words[column].insert(row[column]);
  }
  const auto is_id = [&](std::string_view word) { return words[0].contains(word); };
  const bool unlike_ids = Every(rows, [](const Row& row) {
    const std::string shape = ShapeOf(row[0], SIZE_MAX);
    return shape == ShapeOf(row[2], SIZE_MAX) && shape != ShapeOf(row[1], SIZE_MAX);
  });
  const bool few = 2 * words[1].size() <= words[2].size();
  if (std::ranges::any_of(words[1], is_id) || !(few || unlike_ids)) return std::nullopt;
  const char separator = table.layout->dialect.separator;
  const std::string sif = absl::StrCat(
      "If it names a relation to all that follow, pass --format sif",
      separator == kBlanks || separator == '\t' ? "" : " --separator " + ShellWord({&separator, 1}),
      ".");
  return WrongColumns(table,
                      words[1].size() == 1 ? "column 2 is always " + Quote(rows[0][1])
                                           : "column 2 has words such as " + Quote(rows[0][1]),
                      HaveOneWidth(rows) ? "If it names a relation, pass --columns 1,3." : sif);
}

// Rows such as "Ann Lee Bob Ray".
MaybeFinding SpacesInIds(const Table& table) {
  if (!HasSpareColumn(table) || table.layout->dialect.separator != kBlanks ||
      table.layout->numeric || IsNumeric(table.rows, 2) || table.rows[0].cells[0].quoted) {
    return std::nullopt;
  }
  return WrongColumns(table, "the rows have more than two words, so ids may hold spaces",
                      "Quote them, pass another --separator, or choose with --columns. If every "
                      "word is an id, pass --format groups.");
}

// Rows such as "edge 1 2".
MaybeFinding ConstantFirstColumn(const Table& table) {
  const SampleRows rows = table.rows;
  if (!HasSpareColumn(table) || rows.size() < kPatternRows || !IsConstant(rows, 0) ||
      IsConstant(rows, 2) || IsNumber(rows[0][0]) || IsNumeric(rows, 1) != IsNumeric(rows, 2)) {
    return std::nullopt;
  }
  return WrongColumns(table, "column 1 is always " + Quote(rows[0][0]));
}

// Rows such as "a7,b2,c9", where the third cell looks just like the ids.
MaybeFinding ThirdId(const Table& table) {
  const auto has_third_id = [](const Row& row) {
    const std::string shape = ShapeOf(row[0], 0);
    return !IsNumber(row[0]) && shape.find('0') != std::string::npos &&
           shape == ShapeOf(row[1], 0) && shape == ShapeOf(row[2], 0);
  };
  if (!HasSpareColumn(table) || !Every(table.rows, has_third_id)) return std::nullopt;
  return RowIsList(table.rows[0].text, table.LineOf(table.rows[0]));
}

bool NamesPairTheIds(const Table& table) {
  return std::ranges::any_of(FindPairs(table.names.own()), [&](const ColumnPair& pair) {
    return std::minmax(pair.source, pair.target) ==
           std::minmax(table.columns.source, table.columns.target);
  });
}

// Column 1 is 1, 2, 3 and so on, and the next two are alike.
MaybeFinding RowNumbers(const Table& table) {
  const SampleRows rows = table.rows;
  const bool suspect =
      table.names.own().empty()
          ? HasSpareColumn(table) && rows.size() >= kPatternRows && !IsNumeric(rows, 1)
          : !table.columns.chosen && !NamesPairTheIds(table) && table.columns.source == 0 &&
                table.layout->width > 2 && rows.size() > 1;
  if (!suspect || !AreNumbered(rows) || IsNumeric(rows, 1) != IsNumeric(rows, 2))
    return std::nullopt;
  return WrongColumns(table, "column 1 counts the rows");
}

// Rows such as "7,Ann,9".
MaybeFinding TextBetweenIntegers(const Table& table) {
  const SampleRows rows = table.rows;
  if (!HasSpareColumn(table) || rows.size() < kPatternRows || !IsNumeric(rows, 0) ||
      Most(rows, [](const Row& row) { return IsNumber(row[1]); }) ||
      !Every(rows, [](const Row& row) { return ParseCount(row[2]).has_value(); })) {
    return std::nullopt;
  }
  return WrongColumns(table, "columns 1 and 3 hold integers, and column 2 does not");
}

// The header ",,name,dob": pandas has written an index of two levels, such as recordlinkage's
// pairs.
MaybeFinding TwoLevelIndex(const Table& table) {
  const auto is_level = [&](size_t i) {
    const std::string name = PlainName(table.names[i]);
    return name.empty() || name == absl::StrCat("unnamed", i) ||
           name == absl::StrCat("indexlevel", i);
  };
  const bool filled = table.layout == nullptr || Every(table.rows, [](const Row& row) {
                        return !row[0].empty() && !row[1].empty();
                      });
  if (table.columns.chosen || table.names.own().size() <= 2 || !is_level(0) || !is_level(1) ||
      !filled) {
    return std::nullopt;
  }
  return WrongColumns(table, "the first two columns look like a pandas index of pairs",
                      "If they hold the ids, pass --columns 1,2.");
}

// A folder such as source=7/, above files that have no header to pair it with.
MaybeFinding IdInFolderName(const Table& table) {
  if (!table.guessed() || !table.names.own().empty()) return std::nullopt;
  for (const size_t column : table.names.All()) {
    if (!IsAmong(" source target src dst from to idl idr id1 id2 ", PlainName(table.names[column])))
      continue;
    return WrongColumns(
        table, "the folder's name gives " + table.names.Describe(column),
        "If that is an id, pass --columns " + table.names.ForFlag({column, 0}) + ".");
  }
  return std::nullopt;
}

// A folder such as source=crm/, above files that have a column "target" and others.
MaybeFinding HalfOfPairInFolderName(const Table& table) {
  const auto pair = table.guessed() ? FindPairWithFolder(table.names) : std::nullopt;
  if (!pair) return std::nullopt;
  const size_t own = std::min(pair->first, pair->second);
  const size_t folder = std::max(pair->first, pair->second);
  const ColumnList used = table.columns.Required();
  if (std::ranges::count(used, folder) == 0) {
    return WrongColumns(
        table, "the folder's name gives " + table.names.Describe(folder),
        "If that is an id, pass --columns " + table.names.ForFlag({folder, own}) + ".");
  }
  for (size_t other = 0; other < table.names.own().size(); ++other) {
    const auto is_alike = [&](const Row& row) {
      return IsNumber(row[other]) == IsNumber(row[own]);
    };
    const auto is_fraction = [&](const Row& row) {
      return IsNumber(row[other]) && !ParseIntId(row[other]);
    };
    if (std::ranges::count(used, other) > 0 || !Every(table.rows, is_alike) ||
        Most(table.rows, is_fraction))
      continue;
    return WrongColumns(
        table, table.names.Describe(folder) + " is only the name of a folder",
        "If the file has both ids, pass --columns " + table.names.ForFlag({other, own}) + ".");
  }
  return std::nullopt;
}

// The names id, neighbor_1, neighbor_2 and neighbor_3.
MaybeFinding NumberedColumns(const Table& table) {
  std::string third(table.names[table.columns.target]);
  const size_t digit = third.find_last_of("12");
  if (!table.guessed() || digit == std::string::npos || !NamesPairTheIds(table))
    return std::nullopt;
  ++third[digit];
  if (std::ranges::count(table.names.own(), third) == 0) return std::nullopt;
  const auto has_only_ids = [&](const Row& row) {
    return std::ranges::all_of(row.cells, [&](const Cell& cell) {
      return cell.text.empty() ||
             ShapeOf(cell.text, SIZE_MAX) == ShapeOf(row[table.columns.source], SIZE_MAX);
    });
  };
  return WrongColumns(table, "there is also " + Quote(third),
                      table.layout != nullptr && Every(table.rows, has_only_ids)
                          ? "If all ids of a row belong together, pass --format groups --header."
                          : "If a row has several pairs, write a row for each, as melt() does.");
}

// Other names would fit as well, or none says where the ids are.
MaybeFinding UnclearNames(const Table& table) {
  if (!table.guessed()) return std::nullopt;
  const std::string reason = ChallengeGuess(table.names.own(), table.columns);
  if (reason.empty()) return std::nullopt;
  return WrongColumns(table, reason);
}

constexpr TableRule kColumnRules[] = {
    {TableRule::kTextEdges, kColumnsTopic, UnnamedRowNames},
    {TableRule::kTextEdges, kColumnsTopic, ArrowColumn},
    {TableRule::kTextEdges, kColumnsTopic, RelationColumn},
    {TableRule::kTextEdges, kListsTopic, ThirdId},
    {TableRule::kTextEdges, kColumnsTopic, SpacesInIds},
    {TableRule::kTextEdges, kColumnsTopic, ConstantFirstColumn},
    {TableRule::kTextEdges, kColumnsTopic, RowNumbers},
    {TableRule::kTextEdges, kColumnsTopic, TextBetweenIntegers},
    {TableRule::kEdges, kColumnsTopic, TwoLevelIndex},
    {TableRule::kEdges, kColumnsTopic, IdInFolderName},
    {TableRule::kEdges, kColumnsTopic, HalfOfPairInFolderName},
    {TableRule::kEdges, kColumnsTopic, NumberedColumns},
    {TableRule::kEdges, kColumnsTopic, UnclearNames},
    {TableRule::kNodes, kColumnsTopic, UnclearNames},
};

}  // namespace

std::span<const TableRule> ColumnRules() { return kColumnRules; }

}  // namespace ccf
