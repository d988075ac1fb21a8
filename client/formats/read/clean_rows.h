// The fast path: rows that need none of the general reader's care.
//
// It works in two steps on a few KiB at a time. Vector compares first mark every separator, quote,
// control character and non-ASCII byte. A row is then clean if its marks are exactly the expected
// separators and a line end, so its cells are known without looking at their bytes again.
// Rows with simple quotes or UTF-8 take a little longer, as each of their marks is looked at.

#ifndef CCF_CLIENT_FORMATS_READ_CLEAN_ROWS_H_
#define CCF_CLIENT_FORMATS_READ_CLEAN_ROWS_H_

#include <atomic>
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
  // `layout` and `is_utf8` must outlive it and its copies. It takes ids that are not ASCII only
  // once `is_utf8` is set.
  CleanRowParser(const TableLayout& layout, RowConverter converter,
                 const std::atomic<bool>* is_utf8);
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
  // These take such rows, if the converter is plain: as edges or nodes, and as members of groups.
  template <bool kTwoColumns, typename Ids>
  TakenRows ParseEdges(std::string_view text, Ids* ids, EdgeBlock* block);
  TakenRows ParseMembers(std::string_view text, RowBatch* out);
  TakenRows ParsePlainRows(std::string_view text, RowBatch* out);

  // Takes rows of any meaning, with quotes and UTF-8, through the converter.
  TakenRows ConvertRows(std::string_view text, RowBatch* out);
  // Splits the row at `begin`, whose first mark is `*mark`, into the converter's cells. Returns
  // its end with `*mark` advanced past it, or 0 if it is not clean.
  size_t SplitMarkedRow(std::string_view text, size_t begin, const int32_t** mark,
                        const int32_t* marks_end, bool* ascii);
  bool NeedsMessage(bool ascii, IdType type);

  const TableLayout& layout_;
  RowConverter converter_;
  const std::atomic<bool>* is_utf8_;
  ColumnList id_slots_;
  std::unique_ptr<Scratch> scratch_;
};

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_READ_CLEAN_ROWS_H_
