// Rules about the first rows of a file whose lines are lists of ids: groups, adjacency lists and
// SIF.

#ifndef CCF_CLIENT_FORMATS_RULES_LIST_RULES_H_
#define CCF_CLIENT_FORMATS_RULES_LIST_RULES_H_

#include <cstddef>
#include <cstdint>

#include "client/formats/detect/sample.h"
#include "client/formats/rows/reading.h"

namespace ccf {

struct IdLists {
  const SampleRow* header = nullptr;  // Null if there is none.
  // The first rows of data. A row is on line `first_line + line_offset`.
  SampleRows rows;
  uint64_t first_line = 0;
};

// Whether the first of `rows` names the source, the target in column `target`, and what is between.
bool StartsWithStarHeader(SampleRows rows, size_t target);

// Whether the first column has the row numbers of pandas or R, and they cannot be ids because no
// other cell is a number.
bool HasRowNumbersBesideText(const IdLists& lists);

// Gives the warning of the first rule that has one.
void ApplyListRules(const IdLists& lists, Reading* reading);

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_RULES_LIST_RULES_H_
