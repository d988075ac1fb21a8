// Reads tables: clean rows by the fast path, and the others one at a time.

#include <algorithm>
#include <atomic>
#include <optional>
#include <string>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "base/error_reason.h"
#include "base/status.h"
#include "base/text.h"
#include "client/formats/detect/separator.h"
#include "client/formats/detect/sql_output.h"
#include "client/formats/detect/table_layout.h"
#include "client/formats/io/encoding.h"
#include "client/formats/read/clean_rows.h"
#include "client/formats/read/numbers.h"
#include "client/formats/read/parse_ahead.h"
#include "client/formats/read/parsers.h"
#include "client/formats/rows/row_reader.h"
#include "client/formats/rules/row_counts.h"
#include "client/formats/rules/rules.h"
#include "client/formats/write/cells.h"

namespace ccf {
namespace {

// After a try of the fast path that took fewer rows than this, it rests for twice as many rows as
// the last time, up to the limit.
constexpr size_t kWorthwhileRows = 16;
constexpr size_t kMaxRestRows = 1024;
// Threads are started once the fast path has taken this much of the file.
constexpr uint64_t kParallelBytes = 256 * kKiB;

// The value under `key` in a Python dictionary such as {'weight': 0.5}.
std::string_view DictionaryValue(std::string_view text, const std::string& key) {
  const std::string label = "'" + key + "':";
  const size_t at = text.find(label);
  if (at == std::string_view::npos) return "";
  text.remove_prefix(at + label.size());
  return TrimBlanks(text.substr(0, text.find_first_of(",}")));
}

class TableParser {
 public:
  // `table` has a layout, and no rows.
  TableParser(const Table& table, TextReading* reading)
      : table_(table),
        layout_(*table.layout),
        columns_(table.columns),
        reading_(*reading),
        input_(reading->input()),
        blocks_(reading->pass().blocks),
        rows_(reading, layout_.names, columns_),
        clean_rows_(layout_, rows_.converter(), &is_utf8_),
        used_cells_(columns_.last() + 1),
        scratch_(rows_.needed().size()) {
    // The layout has seen only whole cells, and not the ids inside lists.
    if (!rows_.converter().has_lists()) rows_.set_numeric(layout_.numeric);
    for (const size_t column : columns_.Required()) {
      if (column < kFolderColumns && (column != columns_.weight || rows_.IsId(column)))
        required_cells_ = column + 1;
    }
  }

  // Returns the number of rows, good or bad.
  absl::StatusOr<uint64_t> Parse() {
    size_t rest_rows = 1;
    while (!input_.at_end() || !input_.buffered().empty()) {
      while (AtParsedChunk()) CCF_RETURN_IF_ERROR(TakeParsedChunk());
      CCF_ASSIGN_OR_RETURN(const size_t taken, TakeCleanRows());
      if (IsTimeForThreads()) StartThreads();
      rest_rows = taken >= kWorthwhileRows ? 1 : std::min(2 * rest_rows, kMaxRestRows);
      for (size_t i = 0; i < rest_rows && !AtParsedChunk(); ++i) CCF_RETURN_IF_ERROR(TakeRow());
    }
    CCF_RETURN_IF_ERROR(rows_.Finish());
    return row_count_;
  }

 private:
  // The threads need the id type to be settled.
  bool IsTimeForThreads() const {
    return !ahead_ && reading_.options().threads > 0 && clean_bytes_ >= kParallelBytes &&
           blocks_.is_type_settled() && !input_.at_end() &&
           input_.buffered().size() < ParseAhead::kChunkBytes;
  }

  void StartThreads() {
    ahead_.emplace(input_.mutable_source(), input_.buffered(), clean_rows_, *blocks_.batch(),
                   reading_.options().threads, &reading_.pass().abandoned);
    input_.ReadAgainFrom(&*ahead_);
  }

  bool AtParsedChunk() const {
    return ahead_ && input_.buffered().empty() && ahead_->between_chunks();
  }

  absl::Status TakeParsedChunk() {
    CCF_ASSIGN_OR_RETURN(ParseAhead::Parsed* const parsed, ahead_->TakeParsed());
    input_.Consume(0, parsed->lines);
    row_count_ += parsed->lines;
    reading_.pass().ReportProgress();
    return blocks_.Take(&parsed->rows);
  }

  absl::StatusOr<size_t> TakeCleanRows() {
    const uint64_t rows_before = row_count_;
    while (true) {
      const TakenRows taken = clean_rows_.Parse(input_.buffered(), blocks_.batch());
      input_.Consume(taken.bytes, taken.rows);
      row_count_ += taken.rows;
      clean_bytes_ += taken.bytes;
      CCF_RETURN_IF_ERROR(blocks_.FlushIfFull());
      if (taken.rows < kWorthwhileRows) return row_count_ - rows_before;
    }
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
    if (layout_.ruled && IsTruncationNote(row_.text)) {
      return reading_.Error(line_, "the table is not complete: " + Quote(row_.text),
                            "Write it to files, as with df.write.parquet().");
    }
    ++row_count_;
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
    if (!CouldBeRow(row_, layout_) || NamesIn(row_) == layout_.names) return true;
    if (layout_.id_markers.find(row_[0][0]) != std::string::npos) {
      if (reading_.IsFirst("marked id")) {
        reading_.Warn(
            line_,
            "ids here start with " + Quote(row_[0].substr(0, 1)) + ", so " + Quote(text) +
                " and lines like it are read as rows. A comment needs a space after its marker.");
      }
      return false;
    }
    // Among numbers, it is a remark or a row that was struck out.
    const bool preamble = row_count_ == 0 && layout_.dialect.separator == kBlanks;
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

  // An empty row, a comment that a spreadsheet has quoted, an SQL client's line, or the header
  // again.
  bool IsFiller() {
    const size_t width = row_.width();
    if (width == 0 || IsFooter(row_.text) || (layout_.ruled && IsRuler(row_.text))) return true;
    if (width == 1 && columns_.source != columns_.target && reading_.options().comments &&
        row_[0].starts_with("# ")) {
      return true;
    }
    if (row_.text != layout_.repeated_header) return false;
    if (!layout_.ruled && reading_.IsFirst("header"))
      reading_.Warn(line_, "the header stands here again, and is dropped wherever it does");
    return true;
  }

  absl::Status AddRow() {
    if (row_.cells.size() == 1 && required_cells_ > 1) SplitAtBlanksIfInts();
    const auto used = std::span(row_.cells).first(std::min(row_.cells.size(), used_cells_));
    if (row_.broken || std::ranges::any_of(used, &Cell::malformed)) {
      return BadRow("a quoted cell does not end with its closing quote",
                    WouldReadWithoutQuotes()
                        ? "Fix the line, pass --no-quotes if quotes are part of the ids"
                        : "Close the cell, and double each quote inside it");
    }
    if (row_.cells.size() < required_cells_) return ShortRow();
    CCF_ASSIGN_OR_RETURN(const bool good, ApplyRowRules(table_, row_, line_, &reading_));
    if (!good) return absl::OkStatus();
    for (size_t slot = 0; slot < rows_.needed().size(); ++slot) {
      const size_t column = rows_.needed()[slot];
      rows_.cells()[slot] =
          column == columns_.weight ? Weight(column) : Value::Text(Text(column, &scratch_[slot]));
    }
    CCF_RETURN_IF_ERROR(rows_.Add(line_));
    if (!is_utf8_ && rows_.is_utf8()) is_utf8_ = true;
    return absl::OkStatus();
  }

  // Not if the table has cells that need their quotes, or this one merely has another inside.
  bool WouldReadWithoutQuotes() const {
    const auto is_enclosed = [](const Cell& cell) {
      return cell.text.size() > 1 && cell.text.starts_with('"') && cell.text.ends_with('"');
    };
    Row plain;
    SplitRow(row_.text, true, {layout_.dialect.separator, false}, &plain);
    return !layout_.has_quotes && std::ranges::none_of(plain.cells, is_enclosed) &&
           plain.width() <= std::max(layout_.width, layout_.names.size());
  }

  // Text that is no number is passed on as it is, because the row may turn out to be no edge.
  Value Weight(size_t column) {
    const std::string_view text =
        layout_.weight_key.empty() ? row_[column] : DictionaryValue(row_.text, layout_.weight_key);
    // Beside decimal points, the comma of 1,250 more likely marks thousands.
    const bool thousands = MayMarkThousands(text);
    const std::optional<double> weight = ParseWeight(
        text, layout_.dialect.separator != ',' && !(thousands && layout_.decimal_points));
    if (!weight || text.find(',') == std::string_view::npos) return Value::Text(text);
    if (thousands && !layout_.decimal_commas && reading_.IsFirst("decimal comma")) {
      reading_.Warn(line_, "the weight " + Quote(text) +
                               " is read with a decimal comma. If its comma marks thousands, "
                               "write the weights without.");
    }
    return Value::Double(*weight);
  }

  std::string_view Text(size_t column, std::string* scratch) const {
    if (column >= row_.cells.size()) return "";
    std::string_view text = row_.cells[column].Unquoted(scratch);
    if (layout_.text_marks && text.starts_with('\'') && NeedsTextMark(text)) text.remove_prefix(1);
    return text;
  }

  // Lists of integers mix tabs and spaces freely. One word after the ids is taken for a weight.
  void SplitAtBlanksIfInts() {
    if (layout_.dialect.separator != '\t' || reading_.options().separator || row_.broken) return;
    Row words;
    SplitRow(row_.text, true, {kBlanks, false}, &words);
    if (!layout_.numeric || !ParseIntId(words[0]) || !ParseIntId(words[1])) return;
    if (words.cells.size() == 3 && used_cells_ == 2) words.cells.pop_back();
    row_.cells = words.cells;
  }

  absl::Status ShortRow() {
    std::string fix = "Fix the line";
    if (reading_.has_layout_flags() && row_count_ == 1 && !IsNumber(row_[0]))
      absl::StrAppend(&fix, ", pass --skip-lines ", line_, " if it is a title");
    if (reading_.has_layout_flags() && !reading_.options().separator &&
        row_.text.find_first_of(" \t,;|:\x01") != std::string_view::npos) {
      absl::StrAppend(&fix, ", pass --separator if that is not a ",
                      SeparatorName(layout_.dialect.separator));
    }
    if (required_cells_ == 2 && columns_.source != columns_.target) {
      return WithReason(BadRow("expected two ids, found one", fix), kEdgeHasOneId);
    }
    return BadRow(absl::StrCat("expected ", required_cells_, " cells, found ", row_.cells.size()),
                  fix);
  }

  absl::Status BadRow(const std::string& what, std::string_view fix) {
    return reading_.BadLine(line_, what + ": " + Quote(row_.text), fix);
  }

  const Table& table_;
  const TableLayout& layout_;
  const Columns& columns_;
  TextReading& reading_;
  TextInput& input_;
  BlockBuilder& blocks_;
  RowReader rows_;
  std::atomic<bool> is_utf8_ = false;
  CleanRowParser clean_rows_;
  const size_t used_cells_;
  size_t required_cells_ = 0;  // A row with fewer is short. A missing weight has its own message.
  std::vector<std::string> scratch_;

  uint64_t row_count_ = 0;
  uint64_t clean_bytes_ = 0;
  Row row_;
  uint64_t line_ = 0;  // Where `row_` starts.
  std::optional<ParseAhead> ahead_;
};

}  // namespace

absl::Status ReadTable(TextReading* reading) {
  Sample sample;
  CCF_ASSIGN_OR_RETURN(const TableLayout layout, DetectLayout(reading, &sample));
  Table table = {.names = ColumnNames(layout.names, reading->folder_columns()),
                 .columns = layout.columns,
                 .reading = *reading,
                 .rows = sample.rows,
                 .first_line = reading->input().line(),
                 .layout = &layout};
  if (!sample.rows.empty()) CCF_RETURN_IF_ERROR(ApplyRules(table, reading));
  std::vector<RowCountWarning> warnings;
  if (layout.columns.source != layout.columns.target && !reading->options().header) {
    warnings = FindRowCountWarnings(sample, table.first_line);
  }
  table.rows = {};  // They are views of text that is about to be overwritten.
  CCF_ASSIGN_OR_RETURN(const uint64_t rows, TableParser(table, reading).Parse());
  for (const auto& [min_rows, max_rows, line, warning] : warnings) {
    if (rows >= min_rows && rows <= max_rows) reading->Warn(line, warning);
  }
  return absl::OkStatus();
}

}  // namespace ccf
