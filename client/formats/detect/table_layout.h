// Works out how a table is laid out, from the flags and its first rows.

#ifndef CCF_CLIENT_FORMATS_DETECT_TABLE_LAYOUT_H_
#define CCF_CLIENT_FORMATS_DETECT_TABLE_LAYOUT_H_

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "client/formats/detect/columns.h"
#include "client/formats/detect/sample.h"
#include "client/formats/read/row.h"
#include "client/formats/read/text_reading.h"

namespace ccf {

struct TableLayout {
  Dialect dialect;
  Columns columns;
  // The header's cells, if there is one.
  std::vector<std::string> names;
  // A row with this text is the header again, as where files were joined. Empty if none is.
  std::string repeated_header;

  // The fewest cells that a sampled row has, and enough for all of `columns`.
  size_t width = 2;
  // The same without empty cells at the end.
  size_t filled_width = 2;
  // A row with text past this many cells is wider than its header, and a bad line.
  size_t max_width = kMaxColumns;
  // Lines of dashes frame the rows.
  bool ruled = false;
  // A sampled cell is quoted, as RFC 4180 has it.
  bool has_quotes = false;
  // Most ids are numbers.
  bool numeric = false;
  // Of # and %, those that start ids here, and so not only comments.
  std::string id_markers;
  // The file is LabelWriter's CSV, whose text marks are to be undone.
  bool text_marks = false;
  // Weights stand in Python dictionaries, as networkx writes them, under this key.
  std::string weight_key;
  // Sampled weights have decimal points, or commas that cannot mark thousands.
  bool decimal_points = false;
  bool decimal_commas = false;
};

// Consumes Excel's "sep=;" line, if it is there, and returns its separator.
absl::StatusOr<std::optional<char>> TakeSeparatorLine(TextInput* input);

// Consumes everything up to the first row of data, and says how the file is read. Sets `sample`
// to the first rows of data, which are valid until the input next reads.
absl::StatusOr<TableLayout> DetectLayout(TextReading* reading, Sample* sample);

// Whether `rows` have a third column of fractions, under a header that names only the ids.
bool HaveUnnamedWeights(SampleRows rows, const TableLayout& layout);

// Whether `comment`, a line that starts with # or %, would also make a row of this table.
bool CouldBeRow(const Row& comment, const TableLayout& layout);

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_DETECT_TABLE_LAYOUT_H_
