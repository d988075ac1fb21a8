// Rules for text that is no table of ids, or whose first rows or ids are not what they seem.

#include <algorithm>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "base/text.h"
#include "client/formats/detect/column_names.h"
#include "client/formats/detect/header.h"
#include "client/formats/read/numbers.h"
#include "client/formats/rules/rules.h"

namespace ccf {
namespace {

// Rows such as (1, 2) and ['a', 'b'], whose first cell leaves a bracket open.
MaybeFinding PythonTuples(const Table& table) {
  const auto is_tuple = [](const Row& row) {
    return !row.cells[0].quoted && (row[0].starts_with('(') || row[0].starts_with('[')) &&
           row[0].find_first_of(")]") == std::string_view::npos;
  };
  if (!Most(table.rows, is_tuple)) return std::nullopt;
  return Finding{
      .sign =
          "the rows look like Python tuples or lists, whose brackets and quotes stay in the "
          "ids: " +
          Quote(table.rows[0].text),
      .advice = "If each line is one list of ids that belong together, pass --format groups."};
}

// A square of zeros and ones, or rows that are named as the columns are.
MaybeFinding AdjacencyMatrix(const Table& table) {
  const std::span<const std::string> names = table.names.own();
  const SampleRows rows = table.rows;
  const auto is_bit = [](const Cell& cell) { return cell.text == "0" || cell.text == "1"; };
  const bool bits =
      names.empty() && rows.size() > 2 && Every(rows, [&](const Row& row) {
        return row.cells.size() == rows.size() && std::ranges::all_of(row.cells, is_bit);
      });
  // Without numbers on its diagonal, its header is not seen to be one.
  const std::vector<std::string> header =
      names.empty() ? NamesIn(rows[0]) : std::vector(names.begin(), names.end());
  const SampleRows below = rows.subspan(names.empty() ? 1 : 0);
  // Two rows of a pandas table with the default names look the same.
  const auto is_named_row = [&](const SampleRow& row) {
    const size_t column = &row - below.data() + 1;
    return row[0] == header[column] && (IsNumber(row[1]) || (column == 1 && IsNumber(row[2])));
  };
  const bool labelled = below.size() < header.size() &&
                        (header.size() > 3 || (header.size() > 1 && !IsNumber(header[1]))) &&
                        (!names.empty() || below.size() > 1) && Every(below, is_named_row);
  if (!bits && !labelled) return std::nullopt;
  return Finding{.sign = "this looks like an adjacency matrix, but is read as one edge to a row",
                 .advice = "Convert it with networkx's from_pandas_adjacency and write_edgelist."};
}

// Rows of integers that differ in length.
MaybeFinding RaggedIntegers(const Table& table) {
  const SampleRows rows = table.rows;
  const auto has_only_counts = [](const Row& row) {
    return std::ranges::all_of(std::span(row.cells).first(row.width()),
                               [](const Cell& cell) { return ParseCount(cell.text).has_value(); });
  };
  const auto [shortest, longest] = std::ranges::minmax_element(rows, {}, &Row::width);
  if (!table.names.own().empty() || table.columns.weight || longest->width() <= 2 ||
      shortest->width() == longest->width() || !Every(rows, has_only_counts)) {
    return std::nullopt;
  }
  Finding finding = RowIsList(longest->text, table.LineOf(*longest));
  finding.advice += " For a METIS file, pass --format metis.";
  return finding;
}

// One of the first rows has the names of columns, or is words above numbers.
MaybeFinding HeaderAsEdge(const Table& table) {
  const SampleRows rows = table.rows;
  if (!table.names.own().empty() || table.options().header) return std::nullopt;
  for (const SampleRow& row : rows.first(std::min(rows.size(), kHeaderRows))) {
    const bool first = &row == rows.data();
    const bool odd_first =
        first && rows.size() > kPatternRows && table.layout->numeric && !IsNumber(row[0]);
    const std::vector<ColumnPair> pairs = FindPairs(NamesIn(row));
    const bool named = first ? !pairs.empty() && pairs[0].evidence <= ColumnPair::kIds
                             : HasKnownNames(row, RowKind::kEdge) &&
                                   std::ranges::none_of(row.text, absl::ascii_isdigit) &&
                                   !HasKnownNames(rows[0], RowKind::kEdge);
    if (!odd_first && !named) continue;
    const uint64_t line = table.LineOf(row);
    return Finding{
        .sign = "the row " + Quote(row.text) + " is read as an edge, but may be a header",
        .advice =
            absl::StrCat("Pass ", first ? "--header" : absl::StrCat("--skip-lines ", line - 1),
                         " if it is, or --no-header if it is not."),
        .line = line};
  }
  return std::nullopt;
}

// Whether `id` is like 10,011,646, with any usual mark between its groups of digits.
bool HasThousandsMarks(std::string_view id) {
  constexpr size_t kExaminedBytes = 64;
  for (const char* mark : {",", ".", "'", " ", "\u00A0", "\u202F"}) {
    const std::vector<std::string> groups =
        absl::StrSplit(std::string(id.substr(0, kExaminedBytes)), mark);
    const auto is_group = [](const std::string& group) {
      return group.size() == 3 && ParseCount(group);
    };
    if (groups.size() > 1 && groups[0].size() <= 3 && ParseIntId(groups[0]) > 0 &&
        std::all_of(groups.begin() + 1, groups.end(), is_group)) {
      return true;
    }
  }
  return false;
}

// A column of integers, of which a spreadsheet has written some as 1,250,000.
MaybeFinding ThousandsMarks(const Table& table) {
  for (const size_t column : {table.columns.source, table.columns.target}) {
    const auto marked = [&](const Row& row) { return HasThousandsMarks(row[column]); };
    const auto row = std::ranges::find_if(table.rows, marked);
    if (row == table.rows.end() || !Every(table.rows, [&](const Row& any) {
          return marked(any) || ParseIntId(any[column]);
        })) {
      continue;
    }
    return Finding{
        .sign = "the id " + Quote((*row)[column]) + " looks like a number with thousands marks",
        .advice = "Ids stay as written, so it matches no integer.",
        .line = table.LineOf(*row)};
  }
  return std::nullopt;
}

// A column of fractions beside one of text. Among numbers, IdChecker warns of each kind of odd id.
MaybeFinding FractionsAsIds(const Table& table) {
  if (table.layout->numeric || table.columns.chosen) return std::nullopt;
  for (const size_t column : {table.columns.source, table.columns.target}) {
    const auto is_fraction = [&](const Row& row) {
      return IsNumber(row[column]) && row[column].find('.') != std::string_view::npos;
    };
    if (!Most(table.rows, is_fraction)) continue;
    return Finding{.sign = absl::StrCat("column ", column + 1,
                                        " is read as ids, but holds fractions, as weights do"),
                   .advice = "Choose with --columns."};
  }
  return std::nullopt;
}

// Runs of lines with a blank one after each, as fdupes prints the copies of each file.
MaybeFinding GroupsBetweenBlankLines(const Table& table) {
  const SampleRows rows = table.rows;
  if (!table.guessed() || !table.names.own().empty() || table.layout->numeric ||
      table.layout->dialect.separator != kBlanks) {
    return std::nullopt;
  }
  size_t runs = 1;
  for (size_t i = 1, start = 0; i < rows.size(); ++i) {
    const size_t gap = rows[i].offset - rows[i - 1].offset - rows[i - 1].bytes;
    if (gap == 0) continue;
    if (gap > 2 || i - std::exchange(start, i) < 2) return std::nullopt;
    ++runs;
  }
  const auto is_path = [](const Row& row) { return row[0].find('/') != std::string_view::npos; };
  if (runs < 2 || (HaveOneWidth(rows) && rows[0].width() > 1 && !Every(rows, is_path)))
    return std::nullopt;
  return Finding{.sign = "blank lines part the rows, but each row is read as two ids",
                 .advice =
                     "If each line is one id, and a blank line ends a group, pipe it in: awk "
                     "-v RS= -F '\\n' -v OFS='\\t' '{$1=$1; print}' FILE | ccf run - --format "
                     "groups --separator tab"};
}

MaybeFinding EscapedSeparators(const Table& table) {
  for (const SampleRow& row : table.rows) {
    MaybeFinding finding = EscapedSeparator(table, row);
    if (!finding) continue;
    finding->line = table.LineOf(row);
    return finding;
  }
  return std::nullopt;
}

MaybeFinding MarkdownFence(const Table& table) {
  const auto fence =
      std::ranges::find_if(table.rows, [](const Row& row) { return row.text.starts_with("```"); });
  if (fence == table.rows.end()) return std::nullopt;
  return Finding{.sign = Quote(fence->text) + " is read as a row",
                 .advice = "If it is a fence of Markdown, delete the line.",
                 .line = table.LineOf(*fence)};
}

constexpr TableRule kShapeRules[] = {
    {TableRule::kText, "fence", MarkdownFence},
    {TableRule::kText, "backslash", EscapedSeparators},
    {TableRule::kTextEdges, kShapeTopic, GroupsBetweenBlankLines},
    {TableRule::kTextEdges, kShapeTopic, PythonTuples},
    {TableRule::kTextEdges, kShapeTopic, AdjacencyMatrix},
    {TableRule::kTextEdges, kListsTopic, RaggedIntegers},
    {TableRule::kTextEdges, "missed header", HeaderAsEdge},
    {TableRule::kTextEdges, "odd ids", ThousandsMarks},
    {TableRule::kTextEdges, "odd ids", FractionsAsIds},
};

}  // namespace

std::span<const TableRule> ShapeRules() { return kShapeRules; }

}  // namespace ccf
