#include "client/formats/detect/table_layout.h"

#include <algorithm>
#include <optional>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "base/text.h"
#include "client/formats/detect/agreement.h"
#include "client/formats/detect/header.h"
#include "client/formats/detect/separator.h"
#include "client/formats/read/numbers.h"
#include "client/formats/write/cells.h"

namespace ccf {
namespace {

bool StartsLikeMarkedId(std::string_view text) {
  return text.size() > 1 && StartsLikeComment(text.substr(0, 1)) && text[1] != text[0] &&
         !IsBlank(text[1]);
}

// R writes no name above its row names, which are quoted numbers that ascend.
bool HaveRowNames(SampleRows rows, size_t names) {
  int64_t previous = 0;
  for (const Row& row : rows) {
    const int64_t number = ParseCount(row[0]).value_or(0);
    const bool weight_follows = IsNumber(row[2]) && !ParseIntId(row[2]) && names == 2;
    if (!row.cells[0].quoted || number <= std::exchange(previous, number) || weight_follows ||
        row.width() != names + 1) {
      return false;
    }
  }
  return !rows.empty();
}

class LayoutDetector {
 public:
  LayoutDetector(TextReading* reading, Sample* sample)
      : reading_(*reading), options_(reading->options()), sample_(*sample) {}

  absl::StatusOr<TableLayout> Detect() {
    CCF_RETURN_IF_ERROR(ChooseDialect());
    sample_ = TakeSample(head_, layout_.dialect, options_.comments);
    if (sample_.rows.empty() && !head_.complete &&
        !Most(sample_.comments, [](const Row& row) { return StartsLikeMarkedId(row[0]); })) {
      return reading_.Error(0, "there is no row in the first " + FormatByteSize(kMaxLineBytes),
                            "Pass --skip-lines, or --no-comments if ids start with # or %.");
    }
    layout_.ruled = sample_.ruled && options_.header != false;
    ChooseHeader();
    if (!header_) BorrowNames();
    if (sample_.rows.empty() && sample_.comments.empty() && !header_) return layout_;
    CCF_RETURN_IF_ERROR(ChooseIdColumns());
    MeasureRows();
    LimitWidth();
    Describe();
    if (header_) DropHeader(*header_);
    return layout_;
  }

 private:
  ColumnNames names() const { return ColumnNames(layout_.names, reading_.folder_columns()); }

  absl::Status ChooseDialect() {
    CCF_ASSIGN_OR_RETURN(std::optional<char> separator, TakeSeparatorLine(&reading_.input()));
    CCF_ASSIGN_OR_RETURN(head_, reading_.input().PeekHead());
    std::string_view rest = head_.text;
    const std::string_view first_line = TakeLine(&rest);
    own_csv_ = AnnouncesTextMarks(first_line) || first_line == kRawCsvHeader;
    layout_.text_marks = AnnouncesTextMarks(first_line) && options_.header != false;
    if (own_csv_) separator = ',';
    if (options_.separator) separator = options_.separator;
    if (!separator) {
      CCF_ASSIGN_OR_RETURN(separator, DetectSeparator(head_, &reading_));
    }
    layout_.dialect = {separator.value_or(kBlanks), options_.quotes};
    return absl::OkStatus();
  }

  // Moves the header out of the sample, and drops its titles.
  void ChooseHeader() {
    std::vector<SampleRow>& rows = sample_.rows;
    if (rows.empty() || options_.header == false) return;
    const bool seen_before = rows[0].text == reading_.pass().last_header.text;
    std::optional<size_t> index;
    if (own_csv_ || seen_before || layout_.ruled) {
      index = 0;
    } else if (!IsMarkedAsData(rows[0])) {
      index = FindHeader(rows, reading_);
      if (!index && IsNameLike(rows[0][0]) &&
          HaveRowNames(SampleRows(rows).subspan(1), rows[0].cells.size())) {
        index = 0;
      }
    }
    if (index && !own_csv_ && !(seen_before && options_.header))
      layout_.repeated_header = rows[*index].text;
    if (!index && options_.header && CommentedHeader() == nullptr) index = 0;
    if (!index) return;
    header_ = rows[*index];
    if (*index > 0) title_ = rows[0].text;
    rows.erase(rows.begin(), rows.begin() + *index + 1);
    std::erase_if(rows, [&](const Row& row) { return row.text == layout_.repeated_header; });
    layout_.names = NamesIn(*header_);
    if (HaveRowNames(rows, layout_.names.size())) {
      layout_.names.insert(layout_.names.begin(), "");
      if (!FlagsNameIds(reading_.kind(), options_)) {
        reading_.Warn(
            0, absl::StrCat(
                   "the header is one cell short, so column 1 is taken for row names, as R "
                   "writes them. If it holds ids, ",
                   reading_.kind() == RowKind::kEdge ? "pass --columns 1,2." : "name it \"id\"."));
      }
    }
    if (reading_.kind() == RowKind::kEdge) {
      reading_.pass().last_header = {std::string(header_->text), layout_.dialect.separator,
                                     layout_.names};
    }
  }

  // This is how ProtectFirstRow() keeps the first row of a TSV file from being taken for a header.
  bool IsMarkedAsData(const Row& row) const {
    const bool weighted = row.cells.size() == 3 && ParseWeight(row[2], false).has_value();
    return layout_.dialect.separator == '\t' && (row.cells.size() == 2 || weighted) &&
           row.cells[0].quoted && (!row.cells[1].quoted || NeedsQuotes(TableFormat::kTsv, row[1]));
  }

  // The last comment before the data, if it names the columns, as in "# source target weight".
  const SampleRow* CommentedHeader() const {
    const SampleRow* const first = sample_.rows.empty() ? nullptr : sample_.rows.data();
    const SampleRow* last = nullptr;
    for (const SampleRow& comment : sample_.comments) {
      if (first == nullptr || comment.offset < first->offset) last = &comment;
    }
    if (last == nullptr || (first != nullptr && NamesIn(*last).size() != first->cells.size()))
      return nullptr;
    const bool named = HasNamesOfFlags(*last, reading_) || HasKnownNames(*last, reading_.kind());
    return named ? last : nullptr;
  }

  // Takes names from a comment, or from the file before if this one continues its table.
  void BorrowNames() {
    if (options_.header == false) return;
    const Pass::Header& last = reading_.pass().last_header;
    if (const SampleRow* comment = CommentedHeader()) {
      layout_.names = NamesIn(*comment);
    } else if (reading_.kind() == RowKind::kEdge && !sample_.rows.empty() &&
               last.separator == layout_.dialect.separator &&
               last.names.size() == sample_.rows[0].cells.size()) {
      layout_.names = last.names;
      continues_last_file_ = true;
    }
  }

  absl::Status ChooseIdColumns() {
    ReadOptions options = options_;
    const SampleRows rows = sample_.rows;
    if (reading_.weighted() && layout_.dialect.separator == kBlanks &&
        Every(rows, [](const Row& row) { return row[2].starts_with('{'); })) {
      layout_.weight_key = options.weight_column == "3" ? "weight" : options.weight_column;
      options.weight_column = "3";
    }
    const size_t width =
        layout_.names.empty() && HaveOneWidth(rows) ? rows[0].cells.size() : layout_.names.size();
    CCF_ASSIGN_OR_RETURN(layout_.columns,
                         ChooseAgreeingColumns(names(), width, options, &reading_));
    if (continues_last_file_ && !FlagsNameIds(reading_.kind(), options_) &&
        layout_.columns.source + layout_.columns.target > 1) {
      reading_.Warn(0, "there is no header, so the columns are taken to be those of " +
                           Quote(reading_.pass().last_header.text) +
                           ". If they are not, load this file by itself.");
    }
    // A sheet's table may start in its second column, and lines may be indented with a tab.
    while (layout_.names.empty() && !layout_.columns.chosen && rows.size() > 1 &&
           Every(rows,
                 [&](const Row& row) {
                   return row[layout_.columns.source].empty() &&
                          row.width() > layout_.columns.target + 1;
                 }) &&
           layout_.columns.weight != layout_.columns.target + 1) {
      ++layout_.columns.source;
      ++layout_.columns.target;
    }
    return absl::OkStatus();
  }

  void MeasureRows() {
    const Columns& columns = layout_.columns;
    const SampleRows rows = sample_.rows.empty() ? sample_.comments : sample_.rows;
    size_t numbers = 0;
    const size_t needed = columns.last() + 1;
    std::optional<size_t> width;
    std::optional<size_t> filled_width;
    for (const Row& row : rows) {
      layout_.has_quotes |= std::ranges::any_of(row.cells, &Cell::quoted);
      numbers += IsNumber(row[columns.source]) + IsNumber(row[columns.target]);
      if (row.cells.size() >= needed)
        width = std::min(width.value_or(kMaxColumns), row.cells.size());
      if (row.width() >= needed)
        filled_width = std::min(filled_width.value_or(kMaxColumns), row.width());
      const std::string_view weight = columns.weight ? row[*columns.weight] : "";
      layout_.decimal_points |= weight.find('.') != std::string_view::npos;
      layout_.decimal_commas |=
          weight.find(',') != std::string_view::npos && !MayMarkThousands(weight);
    }
    layout_.width = width.value_or(needed);
    layout_.filled_width = filled_width.value_or(needed);
    layout_.numeric = numbers > rows.size();

    // An id that starts with a marker, where no comment could, shows that others may.
    const size_t later = std::max(columns.source, columns.target);
    const auto note_marker = [&](const Row& row) {
      if (later > 0 && StartsLikeMarkedId(row[later]) && !row.cells[later].quoted) {
        layout_.id_markers += row[later][0];
      }
    };
    std::ranges::for_each(sample_.rows, note_marker);
    for (const Row& comment : sample_.comments) {
      if (!layout_.numeric && CouldBeRow(comment, layout_)) note_marker(comment);
    }
  }

  // Names and numbers often hold commas and semicolons, and one without quotes shifts the cells
  // after it. Positions in --columns say that the cells are where they should be.
  void LimitWidth() {
    const char separator = layout_.dialect.separator;
    const size_t last = layout_.columns.last();
    const bool by_position = !options_.columns.empty() && ParseCount(options_.columns[0]);
    const bool first_cell_only = last == 0 && reading_.kind() == RowKind::kNode;
    if (layout_.names.empty() || (separator != ',' && separator != ';') || first_cell_only ||
        by_position)
      return;
    layout_.max_width =
        std::max(layout_.names.size() + HaveUnnamedWeights(sample_.rows, layout_), last + 1);
  }

  void Describe() {
    const char separator = layout_.dialect.separator;
    std::string how =
        separator == kWholeLine ? "one id to a line" : SeparatorName(separator) + "-separated";
    if (reading_.kind() == RowKind::kNode) how = "a node list, " + how;
    if (separator != kWholeLine)
      absl::StrAppend(&how, ", ", DescribeColumns(names(), layout_.columns, options_));
    std::string detail;
    if (header_) {
      absl::StrAppend(&how, "; dropped ",
                      title_.empty() ? "" : "the title " + Quote(title_) + " and ", "the header ",
                      Quote(header_->text));
      if (!options_.header && !layout_.columns.chosen && reading_.kind() == RowKind::kEdge) {
        how += " (--no-header keeps it)";
      }
    } else {
      how += "; no header";
      if (!options_.header && !sample_.rows.empty() && MayBeHeader(sample_.rows[0])) {
        detail =
            ", so the first row " + Quote(sample_.rows[0].text) + " is data (" +
            (reading_.has_layout_flags() ? "--header drops it)" : "delete it if it is a header)");
      }
    }
    reading_.Describe(how, detail);
  }

  bool MayBeHeader(const Row& row) const {
    const std::string_view source = row[layout_.columns.source];
    const std::string_view target = row[layout_.columns.target];
    // pandas names columns 0 and 1 by default.
    return !IsNumber(source) || !IsNumber(target) ||
           (!layout_.numeric && source == "0" && target == "1");
  }

  void DropHeader(const SampleRow& header) {
    const uint64_t lines = header.line_offset + header.lines;
    reading_.input().Consume(header.offset + header.bytes, lines);
    for (SampleRow& row : sample_.rows) row.line_offset -= lines;
  }

  TextReading& reading_;
  const ReadOptions& options_;
  Sample& sample_;
  Head head_;
  TableLayout layout_;
  bool own_csv_ = false;
  bool continues_last_file_ = false;
  std::optional<SampleRow> header_;
  std::string_view title_;
};

}  // namespace

absl::StatusOr<std::optional<char>> TakeSeparatorLine(TextInput* input) {
  std::string_view line;
  CCF_ASSIGN_OR_RETURN(const size_t bytes, input->PeekLine(&line));
  if (line.size() == 7 && line.starts_with('"') && line.ends_with('"')) line = line.substr(1, 5);
  if (line.size() < 5 || absl::AsciiStrToLower(std::string(line.substr(0, 4))) != "sep=" ||
      !ParseSeparator(line.substr(4, 1)).ok() ||
      line.find_first_not_of(std::string{line[4], ' '}, 5) != std::string_view::npos) {
    return std::nullopt;
  }
  input->Consume(bytes, 1);
  return line[4];
}

absl::StatusOr<TableLayout> DetectLayout(TextReading* reading, Sample* sample) {
  return LayoutDetector(reading, sample).Detect();
}

bool HaveUnnamedWeights(SampleRows rows, const TableLayout& layout) {
  return layout.names.size() == 2 &&
         Every(rows, [](const Row& row) { return row.width() == 3 && IsNumber(row[2]); }) &&
         !Every(rows, [](const Row& row) { return ParseIntId(row[2]).has_value(); });
}

bool CouldBeRow(const Row& comment, const TableLayout& layout) {
  const Columns& columns = layout.columns;
  const RowKind kind = columns.source == columns.target ? RowKind::kNode : RowKind::kEdge;
  return comment.cells.size() == layout.width && StartsLikeMarkedId(comment[0]) &&
         !comment[columns.source].empty() && !comment[columns.target].empty() &&
         !HasKnownNames(comment, kind);
}

}  // namespace ccf
