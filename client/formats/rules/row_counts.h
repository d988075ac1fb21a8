// Warnings that depend on how many rows a table turns out to have.

#ifndef CCF_CLIENT_FORMATS_RULES_ROW_COUNTS_H_
#define CCF_CLIENT_FORMATS_RULES_ROW_COUNTS_H_

#include <cstdint>
#include <string>
#include <vector>

#include "client/formats/detect/sample.h"

namespace ccf {

// A warning that is due if the table has from `min_rows` to `max_rows` rows.
struct RowCountWarning {
  uint64_t min_rows;
  uint64_t max_rows;
  uint64_t line;
  std::string warning;
};

// For a first row that may hold the node and edge counts, and for a comment that declares them.
std::vector<RowCountWarning> FindRowCountWarnings(const Sample& sample, uint64_t first_line);

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_RULES_ROW_COUNTS_H_
