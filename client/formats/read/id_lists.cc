// Reads the formats whose lines have any number of ids: groups, adjacency lists and SIF.

#include <algorithm>
#include <optional>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "base/status.h"
#include "base/text.h"
#include "client/formats/detect/header.h"
#include "client/formats/detect/sample.h"
#include "client/formats/detect/separator.h"
#include "client/formats/detect/table_layout.h"
#include "client/formats/read/list_cell.h"
#include "client/formats/read/numbers.h"
#include "client/formats/read/parsers.h"
#include "client/formats/read/row.h"
#include "client/formats/rows/row_reader.h"
#include "client/formats/rules/list_rules.h"

namespace ccf {
namespace {

using CellVisitor = absl::FunctionRef<absl::Status(size_t index, std::string_view cell)>;

// The flag's separator, else the one that a "sep=" line has `declared`, else the first of
// `candidates` that the rows have outside quotes, else blanks. Between integers, tabs and spaces
// may mix.
Dialect ChooseListDialect(const Head& head, std::optional<char> declared,
                          std::string_view candidates, const ReadOptions& options) {
  if (options.separator) return {*options.separator, options.quotes};
  if (declared) return {*declared, options.quotes};
  for (const char separator : candidates) {
    const Dialect dialect = {separator, options.quotes};
    const std::vector<SampleRow> rows = TakeSample(head, dialect, options.comments).rows;
    const auto is_split = [](const Row& row) { return row.filled() > 1; };
    const auto has_only_integers = [](const Row& row) {
      return row.text.find_first_not_of("0123456789- \t") == std::string_view::npos;
    };
    if (std::ranges::any_of(rows, is_split) && !Every(rows, has_only_integers)) return dialect;
  }
  return {kBlanks, options.quotes};
}

IdLists ListsIn(const Sample& sample, bool header, TextReading* reading) {
  const SampleRows rows = sample.rows;
  if (!header || rows.empty()) return {nullptr, rows, reading->input().line()};
  return {rows.data(), rows.subspan(1), reading->input().line()};
}

// Goes through the rows of a file, passing over comments and empty rows.
class ListRows {
 public:
  ListRows(Dialect dialect, TextReading* reading) : dialect_(dialect), reading_(*reading) {}

  uint64_t line() const { return line_; }
  std::string_view text() const { return row_.text; }

  // Returns false if there are no more.
  absl::StatusOr<bool> Next() {
    TextInput& input = reading_.input();
    while (true) {
      line_ = input.line();
      std::string_view text;
      CCF_ASSIGN_OR_RETURN(const size_t bytes, input.PeekLine(&text));
      if (bytes == 0) return false;
      if (reading_.options().comments && StartsLikeComment(text)) {
        WarnIfRow(TrimBlanks(text));
        input.Consume(bytes, 1);
        continue;
      }
      while (!SplitRow(input.buffered(), input.at_end(), dialect_, &row_))
        CCF_RETURN_IF_ERROR(input.Fill());
      input.Consume(row_.bytes, row_.lines);
      if (row_.width() > 0) return true;
    }
  }

  // Visits the cells that are not empty, however many there are, up to a remark such as "# why".
  absl::Status ForEachCell(CellVisitor visit) {
    size_t index = 0;
    for (const Row* row = &row_;; row = &more_) {
      if (row->broken || std::ranges::any_of(row->cells, &Cell::malformed)) {
        return reading_.BadLine(
            line_, "a quoted cell does not end with its closing quote: " + Quote(text()),
            "Fix the line, pass --no-quotes if quotes are part of the ids");
      }
      for (const Cell& cell : row->cells) {
        if (cell.text == "#" && !cell.quoted && reading_.options().comments)
          return absl::OkStatus();
        if (cell.text.empty()) continue;
        if (!cell.quoted) CCF_RETURN_IF_ERROR(CheckPlainCell(cell.text));
        CCF_RETURN_IF_ERROR(visit(index++, cell.Unquoted(&scratch_)));
      }
      if (row->overflow.empty()) return absl::OkStatus();
      SplitRow(row->overflow, true, dialect_, &more_);
    }
  }

 private:
  // networkx starts its files with "#" and the command line, which is no cause for a warning.
  void WarnIfRow(std::string_view comment) {
    if (line_ == 1 || comment.size() < 2 || IsBlank(comment[1]) || comment[1] == comment[0] ||
        !reading_.IsFirst("comment")) {
      return;
    }
    reading_.Warn(line_, Quote(comment) +
                             " and lines like it are skipped as comments. If they are rows, pass "
                             "--no-comments.");
  }

  // The first rows may have had one id each, and so no separator to detect.
  absl::Status CheckPlainCell(std::string_view cell) {
    if (cell.find('\0') != std::string_view::npos) {
      return reading_.Error(line_, "the line has NUL bytes, as a damaged file does",
                            "Fix the line.");
    }
    if (dialect_.separator == kBlanks && !reading_.options().separator &&
        cell.find_first_of(",;") != std::string_view::npos && reading_.IsFirst("separator")) {
      reading_.Warn(line_, Quote(cell) + " is read as one id. If it is several, pass --separator.");
    }
    return absl::OkStatus();
  }

  const Dialect dialect_;
  TextReading& reading_;
  Row row_;
  Row more_;  // The next cells of a row that has more than a Row holds.
  uint64_t line_ = 0;
  std::string scratch_;
};

// Reads lines of a source, perhaps a relation, and then any number of targets.
absl::Status ReadStars(TextReading* reading, const std::string& format,
                       const std::vector<std::string>& names, std::string_view separators) {
  const ReadOptions& options = reading->options();
  CCF_ASSIGN_OR_RETURN(const std::optional<char> declared, TakeSeparatorLine(&reading->input()));
  CCF_ASSIGN_OR_RETURN(const Head head, reading->input().PeekHead());
  const Dialect dialect = ChooseListDialect(head, declared, separators, options);
  const Sample sample = TakeSample(head, dialect, options.comments);
  const size_t leading = names.size() - 1;
  const bool header = options.header.value_or(StartsWithStarHeader(sample.rows, leading));
  CCF_ASSIGN_OR_RETURN(
      RowReader rows, RowReader::Open(reading, header ? format + " with a header" : format, names));
  ApplyListRules(ListsIn(sample, header, reading), reading);
  ListRows lines(dialect, reading);
  std::vector<std::string> cells(leading);
  const auto add = [&](Value target) {
    for (size_t slot = 0; slot < rows.needed().size(); ++slot) {
      const size_t column = rows.needed()[slot];
      rows.cells()[slot] = column < leading ? Value::Text(cells[column]) : target;
    }
    return rows.Add(lines.line());
  };
  if (header) CCF_RETURN_IF_ERROR(lines.Next().status());
  while (true) {
    CCF_ASSIGN_OR_RETURN(const bool found, lines.Next());
    if (!found) return rows.Finish();
    size_t count = 0;
    CCF_RETURN_IF_ERROR(lines.ForEachCell([&](size_t index, std::string_view cell) {
      count = index + 1;
      if (index >= leading) return add(Value::Text(cell));
      cells[index] = cell;
      return absl::OkStatus();
    }));
    if (count == 1) {
      CCF_RETURN_IF_ERROR(add(Value::List({})));
    } else if (count == leading) {
      CCF_RETURN_IF_ERROR(
          reading->BadLine(lines.line(), "expected a target after " + Quote(lines.text()),
                           "Fix the line, pass --format table if it is a plain edge list"));
    }
  }
}

// A line of Python's or JSON's may end in the comma of an outer list.
std::string_view WithoutLastComma(std::string_view line) {
  line = TrimBlanks(line);
  return line.substr(0, line.size() - line.ends_with(','));
}

// Reads lines such as [1, 2, 3].
absl::Status ReadBracketedGroups(TextReading* reading, RowReader* rows) {
  reading->Describe("groups, a list to a line");
  while (true) {
    const uint64_t line = reading->input().line();
    std::string_view text;
    CCF_ASSIGN_OR_RETURN(const bool found, reading->input().ReadLine(&text));
    if (!found) return absl::OkStatus();
    const std::string_view list = WithoutLastComma(text);
    if (list.empty() || StartsLikeComment(list)) continue;
    const auto add = [&](Value id) {
      rows->cells()[0] = id;
      return rows->Add(line);
    };
    CCF_RETURN_IF_ERROR(
        IsListCell(list)
            ? ForEachListItem(list, add)
            : reading->BadLine(line, "expected a list of ids, such as [1, 2, 3]: " + Quote(text),
                               "Name a key that holds such lists with --member in place of "
                               "--format, fix the line"));
  }
}

absl::Status ReadSeparatedGroups(const Head& head, std::optional<char> declared,
                                 TextReading* reading, RowReader* rows) {
  const ReadOptions& options = reading->options();
  const Dialect dialect = ChooseListDialect(head, declared, "\t\x01,;|", options);
  const Sample sample = TakeSample(head, dialect, options.comments);
  const bool header =
      !sample.rows.empty() && options.header.value_or(FindHeader(sample.rows, *reading) == 0);
  const IdLists lists = ListsIn(sample, header, reading);
  const bool row_numbers = HasRowNumbersBesideText(lists);
  reading->Describe("groups, " + SeparatorName(dialect.separator) + "-separated; " +
                    (header ? "dropped the header " + Quote(sample.rows[0].text) : "no header") +
                    (row_numbers ? " and the row numbers" : ""));
  ApplyListRules(lists, reading);
  ListRows lines(dialect, reading);
  if (header) CCF_RETURN_IF_ERROR(lines.Next().status());
  while (true) {
    CCF_ASSIGN_OR_RETURN(const bool found, lines.Next());
    if (!found) return absl::OkStatus();
    CCF_RETURN_IF_ERROR(lines.ForEachCell([&](size_t index, std::string_view id) {
      if (row_numbers && index == 0 && ParseCount(id)) return absl::OkStatus();
      rows->cells()[0] = Value::Text(id);
      return rows->Add(lines.line());
    }));
  }
}

}  // namespace

absl::Status ReadGroups(TextReading* reading) {
  CCF_ASSIGN_OR_RETURN(const std::optional<char> declared, TakeSeparatorLine(&reading->input()));
  CCF_ASSIGN_OR_RETURN(const Head head, reading->input().PeekHead());
  RowReader rows(reading, {}, {.source = 0, .target = 0});
  std::string_view text = head.text;
  const std::string_view first = WithoutLastComma(TakeContentLine(&text));
  const bool bracketed = IsListCell(first) || IsJsonLines(head, "");
  CCF_RETURN_IF_ERROR(bracketed ? ReadBracketedGroups(reading, &rows)
                                : ReadSeparatedGroups(head, declared, reading, &rows));
  return rows.Finish();
}

bool IsAdjacencyList(const Head& /*head*/, std::string_view extension) {
  return extension == ".adjlist";
}

absl::Status ReadAdjacencyList(TextReading* reading) {
  return ReadStars(reading, "an adjacency list", {"source", "target"}, "\t");
}

bool IsSif(const Head& /*head*/, std::string_view extension) { return extension == ".sif"; }

absl::Status ReadSif(TextReading* reading) {
  return ReadStars(reading, "SIF", {"source", "interaction", "target"}, "\t");
}

}  // namespace ccf
