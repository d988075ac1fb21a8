// The fast path: rows that need none of the general reader's care.
//
// It works in two steps on a few KiB at a time. Vector compares first mark every separator, quote,
// control character and non-ASCII byte. A row is then clean if its marks are exactly the expected
// separators and a line end, so its cells are known without looking at their bytes again.

#ifndef CCF_CLIENT_FORMATS_READ_CLEAN_ROWS_H_
#define CCF_CLIENT_FORMATS_READ_CLEAN_ROWS_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string_view>

#include "client/formats/detect/table_layout.h"
#include "client/formats/read/small_int_rows.h"
#include "client/formats/rows/row_converter.h"

namespace ccf {

// Takes a row only if the general reader would take it in the same way, and without a message.
// Not thread-safe, but each thread may have a copy.
class CleanRowParser {
 public:
  // `layout` must outlive it and its copies.
  CleanRowParser(const TableLayout& layout, RowConverter converter);
  CleanRowParser(const CleanRowParser& other);
  ~CleanRowParser();

  // Adds some of the clean rows that `text` starts with to `out`, whose id type it follows. It
  // takes a few KiB at most. TextInput::kPadding bytes must follow `text`.
  TakenRows Parse(std::string_view text, RowBatch* out);

 private:
  struct Scratch;

  // Calls `take` with the cells of each clean row, until it returns false.
  template <bool kTwoColumns, typename Take>
  TakenRows ForEachRow(std::string_view text, Take take);
  // For rows that are just ids and a weight, and for all others.
  template <bool kTwoColumns, typename Ids>
  TakenRows ParsePlainRows(std::string_view text, Ids* ids, EdgeBlock* block);
  TakenRows ConvertRows(std::string_view text, RowBatch* out);

  const TableLayout& layout_;
  RowConverter converter_;
  ColumnList id_slots_;
  std::unique_ptr<Scratch> scratch_;
};

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_READ_CLEAN_ROWS_H_
