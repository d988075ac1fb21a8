// Reads tables: clean rows by the fast path, and the others one at a time.

#include <algorithm>
#include <string>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "base/error_reason.h"
#include "base/status.h"
#include "base/text.h"
#include "client/formats/detect/separator.h"
#include "client/formats/detect/table_doubts.h"
#include "client/formats/detect/table_layout.h"
#include "client/formats/io/encoding.h"
#include "client/formats/read/clean_rows.h"
#include "client/formats/read/numbers.h"
#include "client/formats/read/parsers.h"
#include "client/formats/write/cells.h"

namespace ccf {
namespace {

constexpr size_t kNone = std::string_view::npos;

// After a try of the fast path that took fewer rows than this, it rests for twice as many rows as
// the last time, up to the limit.
constexpr size_t kWorthwhileRows = 16;
constexpr size_t kMaxRestRows = 1024;

// The value under `key` in a Python dictionary such as {'weight': 0.5}.
std::string_view DictionaryValue(std::string_view text, const std::string& key) {
  const std::string label = "'" + key + "':";
  const size_t at = text.find(label);
  if (at == kNone) return "";
  text.remove_prefix(at + label.size());
  return TrimBlanks(text.substr(0, text.find_first_of(",}")));
}

class TableParser {
 public:
  TableParser(const TableLayout& layout, Reading* reading)
      : layout_(layout),
        columns_(layout.columns),
        reading_(*reading),
        input_(reading->input()),
        clean_rows_(layout, !reading->options().removal) {}

  // Returns the number of rows, good or bad.
  absl::StatusOr<uint64_t> Parse() {
    size_t rest_rows = 1;
    while (!input_.at_end() || !input_.buffered().empty()) {
      CCF_ASSIGN_OR_RETURN(const size_t taken, TakeCleanRows());
      rest_rows = taken >= kWorthwhileRows ? 1 : std::min(2 * rest_rows, kMaxRestRows);
      for (size_t i = 0; i < rest_rows; ++i) CCF_RETURN_IF_ERROR(TakeRow());
    }
    return rows_;
  }

 private:
  absl::StatusOr<size_t> TakeCleanRows() {
    BlockBuilder& blocks = reading_.pass().blocks;
    const uint64_t rows_before = rows_;
    while (layout_.weight_key.empty()) {
      const auto taken = clean_rows_.Parse(input_.buffered(), blocks.Block(reading_.kind()));
      input_.Consume(taken.bytes, taken.rows);
      rows_ += taken.rows;
      CCF_RETURN_IF_ERROR(blocks.FlushIfFull(reading_.kind()));
      if (taken.rows < kWorthwhileRows) break;
    }
    return rows_ - rows_before;
  }

  absl::Status TakeRow() {
    line_ = input_.line();
    CCF_ASSIGN_OR_RETURN(const bool row_follows, PassOverNonRow());
    if (!row_follows) return absl::OkStatus();
    while (!SplitRow(input_.buffered(), input_.at_end(), layout_.dialect, &row_)) {
      CCF_RETURN_IF_ERROR(input_.Fill());
    }
    input_.Consume(row_.bytes, row_.lines);
    if (IsFiller()) return absl::OkStatus();
    ++rows_;
    return AddRow();
  }

  // Consumes a comment, or a byte-order mark where files were joined. Returns true if a row is
  // next.
  absl::StatusOr<bool> PassOverNonRow() {
    std::string_view text = input_.buffered();
    if (!text.empty() && (absl::ascii_isalnum(text[0]) || text[0] == '"')) return true;
    CCF_ASSIGN_OR_RETURN(const size_t bytes, input_.PeekLine(&text));
    if (text.starts_with(kUtf8Mark)) {
      input_.Consume(kUtf8Mark.size(), 0);
      return false;
    }
    if (reading_.options().comments && StartsLikeComment(text) && IsComment(text)) {
      input_.Consume(bytes, 1);
      return false;
    }
    return bytes > 0;
  }

  bool IsComment(std::string_view text) {
    SplitRow(text, true, layout_.dialect, &row_);
    if (!CouldBeRow(row_, layout_)) return true;
    if (layout_.id_markers.find(row_[0][0]) != kNone) {
      if (reading_.IsFirst("marked id")) {
        reading_.Warn(
            line_,
            "ids here start with " + Quote(row_[0].substr(0, 1)) + ", so " + Quote(text) +
                " and lines like it are read as rows. A comment needs a space after its marker.");
      }
      return false;
    }
    // Among numbers, it is a remark or a row that was struck out.
    const bool preamble = rows_ == 0 && layout_.dialect.separator == kBlanks;
    const bool plain = layout_.numeric && (preamble || IsNumber(row_[0].substr(1)) ||
                                           !IsNumber(row_[columns_.target]));
    if (!plain && reading_.IsFirst("comment")) {
      reading_.Warn(
          line_,
          Quote(text) +
              " and lines like it are skipped as comments. If they are rows, pass --no-comments.");
    }
    return true;
  }

  // An empty row, a comment that a spreadsheet has quoted, or the header again.
  bool IsFiller() {
    const size_t width = row_.width();
    if (width == 0) return true;
    if (width == 1 && reading_.kind() == RowKind::kEdge && reading_.options().comments &&
        row_[0].starts_with("# ")) {
      return true;
    }
    if (row_.text != layout_.repeated_header) return false;
    if (reading_.IsFirst("header"))
      reading_.Warn(line_, "the header stands here again, and is dropped wherever it does");
    return true;
  }

  absl::Status AddRow() {
    if (row_.cells.size() == 1 && reading_.kind() == RowKind::kEdge) SplitAtBlanksIfInts();
    const auto used = std::span(row_.cells).first(std::min(row_.cells.size(), columns_.last() + 1));
    if (row_.broken || std::ranges::any_of(used, &Cell::malformed)) {
      return BadRow("a quoted cell does not end with its closing quote",
                    "Fix the line, pass --no-quotes if quotes are part of the ids");
    }
    if (used.size() <= std::max(columns_.source, columns_.target)) return ShortRow();
    if (row_[columns_.source].empty() || row_[columns_.target].empty())
      return BadRow("an id is empty");
    if (row_.text.find('\0') != kNone && std::ranges::any_of(row_.cells, [](const Cell& cell) {
          return !cell.quoted && cell.text.find('\0') != kNone;
        })) {
      return BadRow("the line has NUL bytes, as a damaged file does");
    }
    if (row_.lines > 1) CheckLineBreaks();
    if (SplitsDecimalComma()) {
      return BadRow(absl::StrCat("the row has ", row_.width(),
                                 " cells, as if its weight had a decimal comma"),
                    "Write weights with a decimal point");
    }
    if (row_.width() > layout_.max_width) return WideRow();
    if (HasUnexplainedCells()) {
      const std::string what =
          absl::StrCat("the row has ", row_.width(), " cells where others have ", usual_width(),
                       ", so an id may hold a ", SeparatorName(layout_.dialect.separator));
      const std::string fix =
          absl::StrCat("Quote such ids, confirm the columns with --columns ", columns_.source + 1,
                       ",", columns_.target + 1, ", pass another --separator");
      const bool suspect = layout_.dialect.separator == kBlanks || !layout_.names.empty();
      if (suspect && !IsNumber(row_[row_.width() - 1])) return BadRow(what, fix);
      if (reading_.IsFirst("width"))
        reading_.Warn(line_, what + ": " + Quote(row_.text) + ". " + fix + ".");
    }
    return AddCells();
  }

  absl::Status AddCells() {
    Record<std::string_view> record = {Id(columns_.source, &scratch_[0]),
                                       Id(columns_.target, &scratch_[1])};
    if (columns_.weight) {
      const std::string_view text = layout_.weight_key.empty()
                                        ? row_[*columns_.weight]
                                        : DictionaryValue(row_.text, layout_.weight_key);
      // Beside decimal points, the comma of 1,250 more likely marks thousands.
      const bool thousands = MayMarkThousands(text);
      const std::optional<double> weight = ParseWeight(
          text, layout_.dialect.separator != ',' && !(thousands && layout_.decimal_points));
      if (!weight) return reading_.BadWeight(line_, text);
      if (thousands && !layout_.decimal_commas && reading_.IsFirst("decimal comma")) {
        reading_.Warn(line_, "the weight " + Quote(text) +
                                 " is read with a decimal comma. If its comma marks thousands, "
                                 "write the weights without.");
      }
      record.weight = *weight;
    }
    return reading_.Add(line_, record);
  }

  std::string_view Id(size_t column, std::string* scratch) const {
    std::string_view id = row_.cells[column].Value(scratch);
    if (layout_.text_marks && id.starts_with('\'') && NeedsTextMark(id)) id.remove_prefix(1);
    return id;
  }

  // Lists of integers mix tabs and spaces freely.
  void SplitAtBlanksIfInts() {
    if (layout_.dialect.separator != '\t' || reading_.options().separator || row_.broken) return;
    Row words;
    SplitRow(row_.text, true, {kBlanks, false}, &words);
    if (layout_.numeric && ParseIntId(words[0]) && ParseIntId(words[1])) row_.cells = words.cells;
  }

  size_t usual_width() const { return std::max(layout_.width, layout_.names.size()); }

  // Whether the row is wider than others in a way that a separator inside an id would explain.
  bool HasUnexplainedCells() const {
    if (row_.width() <= usual_width() || !reading_.options().columns.empty() ||
        reading_.kind() == RowKind::kNode) {
      return false;
    }
    const auto opens_remark = [&](size_t i) {
      return row_[i].starts_with('{') || row_[i].starts_with('#');
    };
    const auto is_delimited = [&](size_t i) { return row_.cells[i].quoted || ParseIntId(row_[i]); };
    return !opens_remark(2) && !opens_remark(usual_width()) &&
           !(is_delimited(columns_.source) && is_delimited(columns_.target));
  }

  bool SplitsDecimalComma() const {
    return columns_.weight && layout_.dialect.separator == ',' &&
           row_.width() == std::min(usual_width(), layout_.max_width) + 1 &&
           ParseIntId(row_[*columns_.weight]) && ParseCount(row_[*columns_.weight + 1]);
  }

  // Two stray quotes swallow the rows between them.
  void CheckLineBreaks() {
    const bool swallows = std::ranges::any_of(row_.cells, [&](const Cell& cell) {
      const size_t line_end = cell.text.find_first_of("\r\n");
      return line_end != kNone && cell.text.find(layout_.dialect.separator, line_end) != kNone;
    });
    if (swallows && reading_.IsFirst("line breaks")) {
      reading_.Warn(line_,
                    absl::StrCat("a quoted cell runs on to line ", line_ + row_.lines - 1,
                                 ". If those lines are rows of their own, pass --no-quotes."));
    }
  }

  absl::Status WideRow() {
    std::string fix = "Quote the cells that hold a " + SeparatorName(layout_.dialect.separator) +
                      ", name every column in the header";
    if (reading_.kind() == RowKind::kEdge) {
      absl::StrAppend(&fix, ", give the ids' positions as in --columns ", columns_.source + 1, ",",
                      columns_.target + 1);
    }
    return BadRow(absl::StrCat("the row has ", row_.width(), " cells where the header has ",
                               layout_.names.size()),
                  fix);
  }

  absl::Status ShortRow() {
    std::string fix = "Fix the line";
    if (reading_.has_layout_flags() && rows_ == 1 && !IsNumber(row_[0]))
      absl::StrAppend(&fix, ", pass --skip-lines ", line_, " if it is a title");
    if (reading_.has_layout_flags() && !reading_.options().separator &&
        row_.text.find_first_of(" \t,;|:\x01") != kNone) {
      absl::StrAppend(&fix, ", pass --separator if that is not a ",
                      SeparatorName(layout_.dialect.separator));
    }
    const size_t needed = std::max(columns_.source, columns_.target) + 1;
    if (needed == 2 && reading_.kind() == RowKind::kEdge) {
      return WithReason(BadRow("expected two ids, found one", fix), kEdgeHasOneId);
    }
    return BadRow(absl::StrCat("expected ", needed, " cells, found ", row_.cells.size()), fix);
  }

  absl::Status BadRow(const std::string& what, std::string_view fix = "Fix the line") {
    return reading_.BadLine(line_, what + ": " + Quote(row_.text), fix);
  }

  const TableLayout& layout_;
  const Columns& columns_;
  Reading& reading_;
  TextInput& input_;
  CleanRowParser clean_rows_;
  uint64_t rows_ = 0;
  Row row_;
  uint64_t line_ = 0;  // Where `row_` starts.
  std::string scratch_[2];
};

}  // namespace

absl::Status ReadTable(Reading* reading) {
  Sample sample;
  CCF_ASSIGN_OR_RETURN(const TableLayout layout, DetectLayout(reading, &sample));
  CCF_RETURN_IF_ERROR(CheckSample(sample, layout, reading));
  std::vector<RowCountDoubt> doubts;
  if (reading->kind() == RowKind::kEdge && !reading->options().header) {
    doubts = FindRowCountDoubts(sample, reading->input().line());
  }
  reading->set_numeric(layout.numeric);
  CCF_ASSIGN_OR_RETURN(const uint64_t rows, TableParser(layout, reading).Parse());
  for (const RowCountDoubt& doubt : doubts) {
    if (rows >= doubt.min_rows && rows <= doubt.max_rows) reading->Warn(doubt.line, doubt.warning);
  }
  return absl::OkStatus();
}

}  // namespace ccf
