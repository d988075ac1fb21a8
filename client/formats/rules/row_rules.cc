// Rules for one row of a text table, wherever in the file it stands.

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "base/text.h"
#include "client/formats/detect/separator.h"
#include "client/formats/read/numbers.h"
#include "client/formats/rules/rules.h"

namespace ccf {
namespace {

Finding BadRow(std::string sign, std::string fix = "Fix the line") {
  return {std::move(sign), std::move(fix), Finding::kBadLine};
}

size_t UsualWidth(const TableLayout& layout) { return std::max(layout.width, layout.names.size()); }

bool HasTwoIds(const Table& table) { return table.columns.source != table.columns.target; }

// A NUL byte outside quotes.
MaybeFinding NulBytes(const Table& /*table*/, const Row& row) {
  const auto has_nul = [](const Cell& cell) {
    return !cell.quoted && cell.text.find('\0') != std::string_view::npos;
  };
  if (row.text.find('\0') == std::string_view::npos || std::ranges::none_of(row.cells, has_nul))
    return std::nullopt;
  return BadRow("the line has NUL bytes, as a damaged file does");
}

// Two stray quotes, which swallow the rows between them.
MaybeFinding SwallowedRows(const Table& table, const Row& row) {
  const auto swallows = [&](const Cell& cell) {
    const size_t line_end = cell.text.find_first_of("\r\n");
    return cell.text.find(table.layout->dialect.separator, line_end) != std::string_view::npos;
  };
  if (row.lines == 1 || std::ranges::none_of(row.cells, swallows)) return std::nullopt;
  return Finding{.sign = absl::StrCat("a quoted cell runs on over ", row.lines, " lines"),
                 .advice = "If those lines are rows of their own, pass --no-quotes."};
}

// The weight 0,5 between commas.
MaybeFinding SplitWeight(const Table& table, const Row& row) {
  const TableLayout& layout = *table.layout;
  const std::optional<size_t> weight = table.columns.weight;
  if (!weight || layout.dialect.separator != ',' ||
      row.width() != std::min(UsualWidth(layout), layout.max_width) + 1 ||
      !ParseIntId(row[*weight]) || !ParseCount(row[*weight + 1])) {
    return std::nullopt;
  }
  return BadRow(
      absl::StrCat("the row has ", row.width(), " cells, as if its weight had a decimal comma"),
      "Write weights with a decimal point");
}

// An unquoted "Acme, Inc", which shifts the cells after it.
MaybeFinding WiderThanHeader(const Table& table, const Row& row) {
  const TableLayout& layout = *table.layout;
  if (row.width() <= layout.max_width) return std::nullopt;
  std::string fix = "Quote the cells that hold a " + SeparatorName(layout.dialect.separator) +
                    ", name every column in the header";
  if (HasTwoIds(table) && table.columns.source_prefix.empty()) {
    absl::StrAppend(&fix, ", pass --format groups if every cell is an id, or else --columns ",
                    table.columns.source + 1, ",", table.columns.target + 1,
                    " to ignore the last cells");
  }
  return BadRow(absl::StrCat("the row has ", row.width(), " cells where the header has ",
                             layout.names.size()),
                fix);
}

// Where an SQL client pads columns with spaces, an empty cell shifts those after it.
MaybeFinding GapInPaddedRow(const Table& table, const Row& row) {
  const TableLayout& layout = *table.layout;
  if (!layout.ruled || layout.dialect.separator != kBlanks || row.width() >= layout.names.size())
    return std::nullopt;
  return BadRow(absl::StrCat("the row has ", row.width(), " cells where the header has ",
                             layout.names.size()),
                "Export the table as CSV");
}

// A row of ids that is longer or shorter than the first rows.
MaybeFinding ListOfIds(const Table& table, const Row& row) {
  const TableLayout& layout = *table.layout;
  const size_t usual = std::max(layout.filled_width, layout.names.size());
  const size_t width = row.width();
  const bool odd = layout.names.empty() ? width != usual : width > usual;
  if (!odd || !HasTwoIds(table) || table.columns.weight || table.reading.HasMet(kListsTopic))
    return std::nullopt;
  // One more word after two words is more likely the rest of a name.
  const std::string shape = ShapeOf(row[0], SIZE_MAX);
  const bool words = shape.find('0') == std::string::npos;
  const auto is_alike = [&](const Cell& cell) { return ShapeOf(cell.text, SIZE_MAX) == shape; };
  if ((words && width < usual + 2 && !row.cells[0].quoted) ||
      !std::ranges::all_of(std::span(row.cells).first(width), is_alike)) {
    return std::nullopt;
  }
  return RowIsList(row.text, 0);
}

// A row of text ids with more cells than the others, as in "New York Boston".
MaybeFinding SeparatorInId(const Table& table, const Row& row) {
  const TableLayout& layout = *table.layout;
  const Columns& columns = table.columns;
  const size_t usual = UsualWidth(layout);
  const auto opens_remark = [&](size_t i) {
    return row[i].starts_with('{') || row[i].starts_with('#');
  };
  const auto is_delimited = [&](size_t i) {
    return i >= row.cells.size() || row.cells[i].quoted || ParseIntId(row[i]);
  };
  // Keys and the parts of ids often hold spaces, and no flag says where such a row's cells are.
  const bool parts = !columns.keys.empty() || !columns.source_prefix.empty();
  const bool checked = HasTwoIds(table) && table.guessed();
  if (row.width() <= usual || (!checked && !(parts && !layout.names.empty())) || opens_remark(2) ||
      opens_remark(usual) ||
      (!parts && is_delimited(columns.source) && is_delimited(columns.target))) {
    return std::nullopt;
  }
  const std::string sign =
      absl::StrCat("the row has ", row.width(), " cells where others have ", usual,
                   ", so an id may hold a ", SeparatorName(layout.dialect.separator));
  if (parts) return BadRow(sign, "Quote such cells, pass another --separator");
  const std::string fix = absl::StrCat(
      "Quote such ids, pass another --separator, pass --format groups if every cell is an id, "
      "or else --columns ",
      columns.source + 1, ",", columns.target + 1, " to ignore the last cells");
  const bool suspect = layout.dialect.separator == kBlanks || !layout.names.empty();
  if (suspect && !IsNumber(row[row.width() - 1])) return BadRow(sign, fix);
  return Finding{.sign = sign + ": " + Quote(row.text), .advice = fix + "."};
}

constexpr RowRule kRowRules[] = {
    {"backslash", EscapedSeparator}, {"NUL", NulBytes},         {"line breaks", SwallowedRows},
    {"split weight", SplitWeight},   {"wide", WiderThanHeader}, {"gap", GapInPaddedRow},
    {kListsTopic, SeparatorInId},    {kListsTopic, ListOfIds},
};

}  // namespace

MaybeFinding EscapedSeparator(const Table& table, const Row& row) {
  const auto escapes = [](const Cell& cell) {
    const size_t backslashes = cell.text.size() - (cell.text.find_last_not_of('\\') + 1);
    return !cell.quoted && backslashes % 2 == 1;
  };
  if (row.cells.empty() || std::none_of(row.cells.begin(), row.cells.end() - 1, escapes))
    return std::nullopt;
  return Finding{.sign = "a backslash stands before a " +
                         SeparatorName(table.layout->dialect.separator) +
                         ", which still ends the cell: " + Quote(row.text),
                 .advice =
                     "If it is an escape, as Redshift and MySQL write them, export the table "
                     "as CSV with quotes."};
}

std::span<const RowRule> RowRules() { return kRowRules; }

}  // namespace ccf
