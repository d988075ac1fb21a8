#include "client/formats/detect/sample.h"

#include "absl/strings/ascii.h"
#include "base/text.h"
#include "client/formats/detect/sql_output.h"
#include "client/formats/io/encoding.h"
#include "client/formats/read/numbers.h"

namespace ccf {
namespace {

constexpr size_t kMaxCells = 16 * 1024;
// Longer than any name that is worth keeping whole.
constexpr size_t kMaxKeptBytes = 256;

// Whether `rows` are one row of words, under the top of a box if there is one.
bool IsUnderHeader(SampleRows rows) {
  if (!rows.empty() && IsRuler(rows[0].text)) rows = rows.subspan(1);
  return rows.size() == 1 && !rows[0].cells[0].quoted &&
         std::ranges::any_of(rows[0].text, absl::ascii_isalpha);
}

}  // namespace

void TypedSample::Set(size_t row, size_t column, Value value) {
  constexpr size_t kMaxCellBytes = 128;
  if (row >= kSampleRows || column >= kColumns) return;
  while (rows_.size() <= row) {
    const uint64_t line = rows_.size() + 1;
    rows_.emplace_back().line_offset = line;
  }
  std::vector<Cell>& cells = rows_[row].cells;
  if (cells.size() <= column) cells.resize(column + 1);
  if (value.type() == Value::kList) return;
  std::string scratch;
  cells[column].text = texts_.emplace_back(value.Spell(&scratch).substr(0, kMaxCellBytes));
}

void TypedSample::SetLine(size_t row, uint64_t line) {
  if (row < rows_.size()) rows_[row].line_offset = line;
}

Sample TakeSample(const Head& head, Dialect dialect, bool comments) {
  Sample sample;
  std::string_view rest = head.text;
  uint64_t lines = 0;
  size_t row_cells = 0;
  size_t comment_cells = 0;
  while (!rest.empty() && sample.rows.size() < kSampleRows && row_cells < kMaxCells) {
    SampleRow row;
    row.offset = head.text.size() - rest.size();
    row.line_offset = lines;
    std::string_view after_line = rest;
    const std::string_view line = TakeLine(&after_line);
    const bool comment = comments && StartsLikeComment(line);
    const std::string_view input = comment ? rest.substr(0, rest.size() - after_line.size()) : rest;
    const bool settled = SplitRow(input, head.complete || comment, dialect, &row);
    if (!settled && row.broken && !sample.rows.empty()) break;  // The head ends inside a quote.
    rest.remove_prefix(row.bytes);
    lines += row.lines;
    if (comment) {
      // Of a long preamble, the end matters most.
      comment_cells += row.cells.size() + 4;
      if (comment_cells > kMaxCells && sample.rows.empty()) {
        sample.comments.clear();
        comment_cells = 0;
      }
      if (comment_cells <= kMaxCells) sample.comments.push_back(std::move(row));
    } else if (IsRuler(line) && (sample.ruled || IsUnderHeader(sample.rows))) {
      sample.ruled = true;
      std::erase_if(sample.rows, [](const Row& above) { return IsRuler(above.text); });
    } else if (row.width() > 0 && !IsFooter(line)) {
      row_cells += row.cells.size();
      sample.rows.push_back(std::move(row));
    }
  }
  sample.complete = head.complete && rest.empty();
  return sample;
}

std::vector<std::string> NamesIn(const Row& row) {
  std::vector<std::string> names;
  for (Cell cell : row.cells) {
    std::string scratch;
    cell.text = cell.text.substr(0, kMaxKeptBytes);
    const std::string name(cell.Unquoted(&scratch));
    names.push_back(IsUtf8(name) ? name : FromWindows1252(name).value_or(name));
  }
  if (StartsLikeComment(row.text) && !names.empty()) {
    names[0].erase(0, names[0].find_first_not_of("#% "));
    const std::string_view text = TrimBlanks(row.text);
    // Where blanks separate, a marker that stands alone is a cell.
    if (names[0].empty() && text.size() > 1 && text[1] == ' ') names.erase(names.begin());
  }
  return names;
}

bool HaveOneWidth(SampleRows rows) {
  return Every(rows, [&](const Row& row) { return row.cells.size() == rows[0].cells.size(); });
}

bool AreNumbered(SampleRows rows) {
  int64_t next = !rows.empty() && rows[0][0] == "0" ? 0 : 1;
  for (const Row& row : rows) {
    if (ParseIntId(row[0]) != next++) return false;
  }
  return !rows.empty();
}

std::string ShapeOf(std::string_view text, size_t max_letters) {
  std::string shape;
  for (auto run = text.begin(); run != text.end();) {
    const auto digits_end = std::find_if_not(run, text.end(), absl::ascii_isdigit);
    const std::string_view letters(run, std::find_if_not(run, text.end(), absl::ascii_isalpha));
    if (digits_end != run) {
      shape += '0';
      run = digits_end;
    } else if (!letters.empty()) {
      shape += letters.size() <= max_letters ? "a" : letters;
      run += letters.size();
    } else {
      shape += *run++;
    }
  }
  return shape;
}

}  // namespace ccf
