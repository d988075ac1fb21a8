// Splits rows into cells, by RFC 4180 with any separator.

#ifndef CCF_CLIENT_FORMATS_READ_ROW_H_
#define CCF_CLIENT_FORMATS_READ_ROW_H_

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace ccf {

// A Row holds this many cells at most.
inline constexpr size_t kMaxColumns = 4096;

// As separators: any run of spaces and tabs, and none, so that a line is one cell.
inline constexpr char kBlanks = ' ';
inline constexpr char kWholeLine = '\n';

struct Dialect {
  char separator = kBlanks;
  bool quotes = true;
};

struct Cell {
  // Without the blanks or the quotes around it. Quotes inside a quoted cell are still escaped.
  std::string_view text;
  bool quoted = false;
  // It opens a quote, but goes on after the closing one. It has been taken as unquoted.
  bool malformed = false;
  // A quote inside it is written \" and not doubled, as Spark does.
  bool backslashes = false;

  // The text with its quotes unescaped, in `scratch` if need be.
  std::string_view Unquoted(std::string* scratch) const;
};

// Holds views of the input.
struct Row {
  std::vector<Cell> cells;
  std::string_view text;      // Without its line end.
  size_t bytes = 0;           // With it.
  std::string_view overflow;  // The end of `text`, from the first cell that is not in `cells`.
  uint64_t lines = 0;
  // A quote is never closed, or closed in the middle of a cell on a later line. The row is then
  // its first line only.
  bool broken = false;

  // The text of a cell, or "" past the last.
  std::string_view operator[](size_t i) const { return i < cells.size() ? cells[i].text : ""; }
  // The number of cells, without empty ones at the end.
  size_t width() const;
  // The number of cells that are not empty.
  size_t filled() const;
};

// Splits the row that `input` starts with. Returns false if that takes more input, which cannot
// happen when `at_end` says that there is none.
bool SplitRow(std::string_view input, bool at_end, Dialect dialect, Row* row);

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_READ_ROW_H_
