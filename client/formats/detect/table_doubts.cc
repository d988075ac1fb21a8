#include "client/formats/detect/table_doubts.h"

#include <algorithm>
#include <optional>
#include <set>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "base/text.h"
#include "client/formats/detect/header.h"
#include "client/formats/read/numbers.h"

namespace ccf {
namespace {

// Fewer rows than this show no pattern.
constexpr size_t kPatternRows = 4;

bool IsConstant(SampleRows rows, size_t column) {
  return Every(rows, [&](const Row& row) { return row[column] == rows[0][column]; });
}

bool IsNumeric(SampleRows rows, size_t column) {
  return Every(rows, [&](const Row& row) { return IsNumber(row[column]); });
}

// Why the first two of several unnamed columns may not be the ids. Empty if there is no reason.
std::string DoubtUnnamedColumns(SampleRows rows, const TableLayout& layout) {
  const auto ints_only = [](const Row& row) {
    return std::ranges::all_of(row.cells,
                               [](const Cell& cell) { return ParseCount(cell.text).has_value(); });
  };
  if (!HaveOneWidth(rows) && Every(rows, ints_only)) {
    return "the rows differ in length, as those of an adjacency list or a METIS file do (--format "
           "metis)";
  }
  if (layout.width < 3 || layout.columns.weight == 2 || rows[0][2].empty() ||
      rows[0][2].starts_with('{') || rows[0][2].starts_with('#')) {
    return "";
  }
  if (layout.dialect.separator == kBlanks && !layout.numeric && !IsNumeric(rows, 2) &&
      !rows[0].cells[0].quoted) {
    return "the rows have more than two words, so ids may hold spaces and need quotes or another "
           "--separator";
  }
  if (rows.size() < kPatternRows) return "";
  for (const size_t column : {0, 1}) {
    if (IsConstant(rows, column) && !IsConstant(rows, 2) && !IsNumber(rows[0][column]) &&
        IsNumeric(rows, 1 - column) == IsNumeric(rows, 2)) {
      return absl::StrCat("column ", column + 1, " is always ", Quote(rows[0][column]));
    }
  }
  if (AreNumbered(rows) && !IsNumeric(rows, 1) && !IsNumeric(rows, 2))
    return "column 1 counts the rows";
  if (IsNumeric(rows, 0) && IsNumeric(rows, 2) &&
      !Most(rows, [](const Row& row) { return IsNumber(row[1]); }) &&
      Every(rows, [](const Row& row) { return ParseCount(row[2]).has_value(); })) {
    return "columns 1 and 3 hold integers, and column 2 does not";
  }
  return "";
}

// The same for columns with names.
std::string DoubtNamedColumns(SampleRows rows, const TableLayout& layout) {
  const Columns& columns = layout.columns;
  std::string doubt = DoubtColumns(layout.names, columns);
  const bool paired = std::ranges::any_of(FindPairs(layout.names), [&](const ColumnPair& pair) {
    return std::minmax(pair.source, pair.target) == std::minmax(columns.source, columns.target);
  });
  if (columns.chosen || paired) return doubt;
  if (columns.source == 0 && layout.width > 2 && rows.size() > 1 && AreNumbered(rows) &&
      IsNumeric(rows, 1) == IsNumeric(rows, 2)) {
    return "column 1 counts the rows";
  }
  return doubt;
}

// For rows that are wider than their header, but no bad lines. Returns whether it warned.
bool CheckHeaderWidth(SampleRows rows, const TableLayout& layout, Reading* reading) {
  const size_t named = layout.names.size();
  const auto wider = [&](const Row& row) {
    return row.width() > named && row.width() <= layout.max_width && !row[named].starts_with('{') &&
           !row[named].starts_with('#');
  };
  if (named == 0 || layout.columns.weight == named || !Every(rows, wider) ||
      HaveUnnamedWeights(rows, layout)) {
    return false;
  }
  reading->Warn(reading->input().line() + rows[0].line_offset,
                absl::StrCat("the rows have more cells than the header, and the last are ignored: ",
                             Quote(rows[0].text),
                             ". If column 1 holds row names, as R writes them, pass --columns ",
                             layout.columns.source + 2, ",", layout.columns.target + 2,
                             ", or else --columns ", layout.columns.source + 1, ",",
                             layout.columns.target + 1, "."));
  return true;
}

// Its rows are named as its columns are, or it is a square of zeros and ones.
bool IsAdjacencyMatrix(SampleRows rows, const TableLayout& layout) {
  const std::vector<std::string>& names = layout.names;
  if (names.empty()) {
    const auto is_bit = [](const Cell& cell) { return cell.text == "0" || cell.text == "1"; };
    return rows.size() > 2 && Every(rows, [&](const Row& row) {
             return row.cells.size() == rows.size() && std::ranges::all_of(row.cells, is_bit);
           });
  }
  // Two rows of a pandas table with the default names look the same.
  if (rows.size() >= names.size() || (names.size() <= 3 && IsNumber(names[1]))) return false;
  size_t column = 0;
  return Every(rows, [&](const Row& row) { return row[0] == names[++column] && IsNumber(row[1]); });
}

// As in (1, 2) and ['a', 'b'], whose first cell leaves a bracket open.
bool IsTuple(const Row& row) {
  return !row.cells[0].quoted && (row[0].starts_with('(') || row[0].starts_with('[')) &&
         row[0].find_first_of(")]") == std::string_view::npos;
}

// For what is no edge table at all. Returns whether it warned.
bool CheckShape(SampleRows rows, const TableLayout& layout, Reading* reading) {
  if (Most(rows, IsTuple)) {
    reading->Warn(
        0,
        "the rows look like Python tuples or lists, whose brackets and quotes stay in "
        "the ids: " +
            Quote(rows[0].text) +
            R"(. Put one edge on each line, and strip them: tr -d "()[]'" < FILE | ccf ... -)");
    return true;
  }
  if (!IsAdjacencyMatrix(rows, layout)) return false;
  reading->Warn(0,
                "this looks like an adjacency matrix, but is read as one edge to a row. Convert "
                "it with networkx's from_pandas_adjacency and write_edgelist.");
  return true;
}

void CheckFirstRows(SampleRows rows, const TableLayout& layout, Reading* reading) {
  for (const SampleRow& row : rows.first(std::min(rows.size(), kHeaderRows))) {
    const bool first = &row == rows.data();
    const bool odd_first =
        first && rows.size() > kPatternRows && layout.numeric && !IsNumber(row[0]);
    const std::vector<ColumnPair> pairs = FindPairs(NamesIn(row));
    const bool named = first ? !pairs.empty() && pairs[0].evidence <= ColumnPair::kIds
                             : HasKnownNames(row, RowKind::kEdge) &&
                                   std::ranges::none_of(row.text, absl::ascii_isdigit) &&
                                   !HasKnownNames(rows[0], RowKind::kEdge);
    if (!odd_first && !named) continue;
    const uint64_t line = reading->input().line() + row.line_offset;
    reading->Warn(line, absl::StrCat("the row ", Quote(row.text),
                                     " is read as an edge, but may be a header. Pass ",
                                     first ? "--header" : absl::StrCat("--skip-lines ", line - 1),
                                     " if it is, or --no-header if it is not."));
    return;
  }
}

// Whether `id` is like 10,011,646, with any usual mark between its groups of digits.
bool HasThousandsMarks(std::string_view id) {
  for (const char* mark : {",", ".", "'", " ", "\u00A0", "\u202F"}) {
    const std::vector<std::string> groups = absl::StrSplit(std::string(id.substr(0, 64)), mark);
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

void CheckIds(SampleRows rows, const TableLayout& layout, Reading* reading) {
  for (const size_t column : {layout.columns.source, layout.columns.target}) {
    const auto grouped = [&](const Row& row) { return HasThousandsMarks(row[column]); };
    const auto fraction = [&](const Row& row) {
      return IsNumber(row[column]) && row[column].find('.') != std::string_view::npos;
    };
    if (!Every(rows, [&](const Row& row) { return grouped(row) || ParseIntId(row[column]); })) {
      // Among numbers, each kind of odd id gets its warning when it is read.
      if (layout.numeric || layout.columns.chosen || !Most(rows, fraction)) continue;
      reading->Warn(
          0, absl::StrCat(
                 "column ", column + 1,
                 " is read as ids, but holds fractions, as weights do. Choose with --columns."));
    } else if (const auto row = std::ranges::find_if(rows, grouped); row != rows.end()) {
      reading->Warn(reading->input().line() + row->line_offset,
                    "the id " + Quote((*row)[column]) +
                        " looks like a number with thousands marks. Ids stay as written, so it "
                        "matches no integer.");
      return;
    }
  }
}

// Splink's ids are unique only within their dataset.
void CheckDatasets(SampleRows rows, const TableLayout& layout, Reading* reading) {
  const std::optional<size_t> left = FindColumn(layout.names, "source_dataset_l");
  const std::optional<size_t> right = FindColumn(layout.names, "source_dataset_r");
  if (left && right &&
      std::ranges::any_of(rows, [&](const Row& row) { return row[*left] != row[*right]; })) {
    reading->Warn(
        0,
        "the rows link several datasets, and an id that two of them use is one node here. If ids "
        "repeat across datasets, join each to its dataset's name first.");
  }
}

// Whether the rows, which follow a first one, could be a graph of that many nodes.
bool FitNodeCount(SampleRows rows, bool complete, int64_t nodes) {
  std::set<std::string_view> ids;
  int64_t largest = 0;
  for (const Row& row : rows) {
    for (const std::string_view id : {row[0], row[1]}) {
      ids.insert(id);
      largest = std::max(largest, ParseCount(id).value_or(0));
    }
  }
  const int64_t distinct = ids.size();
  return nodes == distinct || (nodes > distinct && (!complete || nodes >= largest));
}

// Reads "# Nodes: 75879 Edges: 508837", which is how SNAP's files start.
std::optional<int64_t> DeclaredEdges(std::string_view comment) {
  if (TakeWord(&comment) != "#" || TakeWord(&comment) != "Nodes:" ||
      !ParseCount(TakeWord(&comment)) || TakeWord(&comment) != "Edges:") {
    return std::nullopt;
  }
  return ParseCount(TakeWord(&comment));
}

}  // namespace

absl::Status CheckSample(const Sample& sample, const TableLayout& layout, Reading* reading) {
  const SampleRows rows = sample.rows;
  if (rows.empty()) return absl::OkStatus();
  const uint64_t line = reading->input().line() + rows[0].line_offset;
  const std::string taken = DescribeColumns(layout.names, layout.columns);
  if (reading->kind() == RowKind::kNode) {
    if (reading->options().columns.empty())
      reading->WarnOfColumns(line, taken, DoubtColumns(layout.names, layout.columns));
    return absl::OkStatus();
  }
  if (CheckShape(rows, layout, reading)) return absl::OkStatus();
  if (layout.names.empty() && !reading->options().header) CheckFirstRows(rows, layout, reading);
  CheckIds(rows, layout, reading);
  if (!reading->options().columns.empty()) return absl::OkStatus();
  CheckDatasets(rows, layout, reading);
  if (CheckHeaderWidth(rows, layout, reading)) return absl::OkStatus();

  const std::string_view second = rows[0][1];
  if (!layout.columns.chosen && layout.width > 2 && !second.empty() && IsConstant(rows, 1) &&
      std::ranges::all_of(second, absl::ascii_ispunct)) {
    return reading->Error(
        line,
        "column 2 is always " + Quote(second) + ", which is hardly an id: " + Quote(rows[0].text),
        "Pass --columns 1,3, or --columns 1,2 if it is one.");
  }
  const std::string doubt =
      layout.names.empty() ? DoubtUnnamedColumns(rows, layout) : DoubtNamedColumns(rows, layout);
  reading->WarnOfColumns(line, taken, doubt);
  return absl::OkStatus();
}

std::vector<RowCountDoubt> FindRowCountDoubts(const Sample& sample, uint64_t first_line) {
  std::vector<RowCountDoubt> doubts;
  for (const Row& comment : sample.comments) {
    if (const int64_t edges = DeclaredEdges(comment.text).value_or(0); edges > 0) {
      doubts.push_back({0, static_cast<uint64_t>(edges) - 1, 0,
                        "there are fewer edges than " + Quote(comment.text) +
                            " says, so the file may be cut short"});
    }
  }
  if (sample.rows.size() < 3) return doubts;
  const SampleRow& first = sample.rows[0];
  const uint64_t line = first_line + first.line_offset;
  // "nodes edges", the reverse, and a matrix's "rows columns entries".
  for (const auto& [node_column, edge_column] : {std::pair(0, 1), {1, 0}, {0, 2}}) {
    const std::optional<int64_t> nodes = ParseCount(first[node_column]);
    const std::optional<int64_t> edges = ParseCount(first[edge_column]);
    if (!nodes || !edges || (edge_column == 2 && first[0] != first[1]) ||
        !FitNodeCount(SampleRows(sample.rows).subspan(1), sample.complete, *nodes)) {
      continue;
    }
    const std::string warning = absl::StrCat("the first row, ", Quote(first.text),
                                             ", is read as an edge, but equals the node and edge "
                                             "counts. If that is what it holds, pass --skip-lines ",
                                             line, ".");
    for (const uint64_t directions : {1, 2}) {
      const uint64_t rows = directions * *edges + 1;
      doubts.push_back({rows, rows, line, warning});
    }
  }
  return doubts;
}

}  // namespace ccf
