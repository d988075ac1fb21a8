// The first rows of a table, by which its layout is detected.

#ifndef CCF_CLIENT_FORMATS_DETECT_SAMPLE_H_
#define CCF_CLIENT_FORMATS_DETECT_SAMPLE_H_

#include <algorithm>
#include <cstdint>
#include <deque>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "client/formats/io/text_input.h"
#include "client/formats/read/row.h"
#include "client/formats/rows/value.h"

namespace ccf {

// A header is looked for in this many rows. Those above it are its title.
inline constexpr size_t kHeaderRows = 6;

// A sample has at most this many rows.
inline constexpr size_t kSampleRows = 256;

// Fewer rows than this show no pattern.
inline constexpr size_t kPatternRows = 4;

struct SampleRow : Row {
  size_t offset = 0;         // From the start of the head, in bytes
  uint64_t line_offset = 0;  // and in lines.
};

using SampleRows = std::span<const SampleRow>;

// Holds views of the head.
struct Sample {
  // Without comments and empty rows.
  std::vector<SampleRow> rows;
  // Each split by itself, with its marker.
  std::vector<SampleRow> comments;
  // A line of dashes stands under the first row, as SQL clients print it. No such line is a row.
  bool ruled = false;
  // The rows are all that the file has.
  bool complete = false;
};

// The first rows of a table whose cells have types, as text. It owns the text.
class TypedSample {
 public:
  // The rules that look at rows are about the first few columns.
  static constexpr size_t kColumns = 64;

  // A list is left empty, and long text is cut.
  void Set(size_t row, size_t column, Value value);
  void SetLine(size_t row, uint64_t line);
  SampleRows rows() const { return rows_; }

 private:
  std::vector<SampleRow> rows_;
  std::deque<std::string> texts_;
};

// Splits up to kSampleRows rows.
Sample TakeSample(const Head& head, Dialect dialect, bool comments);

// A row's cells as names: in UTF-8, and without any comment marker.
std::vector<std::string> NamesIn(const Row& row);

// Whether there are rows, and `test` holds for them all.
template <typename Test>
bool Every(SampleRows rows, Test test) {
  return !rows.empty() && std::ranges::all_of(rows, test);
}

// Whether `test` holds for more than half of the rows.
template <typename Test>
bool Most(SampleRows rows, Test test) {
  return 2 * static_cast<size_t>(std::ranges::count_if(rows, test)) > rows.size();
}

// Whether there are rows, and all have as many cells.
bool HaveOneWidth(SampleRows rows);

// Whether the first column counts the rows, from 0 or 1.
bool AreNumbered(SampleRows rows);

// `text` with every run of digits as 0, and every run of up to `max_letters` letters as a.
std::string ShapeOf(std::string_view text, size_t max_letters);

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_DETECT_SAMPLE_H_
