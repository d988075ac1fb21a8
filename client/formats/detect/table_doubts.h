// Looks for signs that a table is not the edge list that it is being read as.

#ifndef CCF_CLIENT_FORMATS_DETECT_TABLE_DOUBTS_H_
#define CCF_CLIENT_FORMATS_DETECT_TABLE_DOUBTS_H_

#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "client/formats/detect/sample.h"
#include "client/formats/detect/table_layout.h"
#include "client/formats/read/reading.h"

namespace ccf {

// Warns of what is odd about the first rows of data, and fails where it cannot be right.
absl::Status CheckSample(const Sample& sample, const TableLayout& layout, Reading* reading);

// A warning that is due if the table turns out to have a certain number of rows.
struct RowCountDoubt {
  uint64_t min_rows;
  uint64_t max_rows;
  uint64_t line;
  std::string warning;
};

// For a first row that may hold the node and edge counts, and for a comment that declares them.
std::vector<RowCountDoubt> FindRowCountDoubts(const Sample& sample, uint64_t first_line);

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_DETECT_TABLE_DOUBTS_H_
