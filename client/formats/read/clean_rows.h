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

#include "base/blocks/edge_block.h"
#include "client/formats/detect/table_layout.h"
#include "client/formats/read/small_int_rows.h"

namespace ccf {

// Takes a row only if the general reader would take it in the same way, and without a message.
// Not thread-safe.
class CleanRowParser {
 public:
  // `layout` must outlive it.
  CleanRowParser(const TableLayout& layout, bool keep_weights);
  ~CleanRowParser();

  // Adds some of the clean rows that `text` starts with to `block`, whose id type it follows, and
  // at most BlockBuilder::kMaxBatchBytes. TextInput::kPadding bytes must follow `text`.
  TakenRows Parse(std::string_view text, EdgeBlock* block);

 private:
  struct Scratch;

  template <bool kTwoColumns, typename Ids>
  TakenRows ParseRows(std::string_view text, Ids* ids, EdgeBlock* block);

  const TableLayout& layout_;
  bool keep_weights_;
  std::unique_ptr<Scratch> scratch_;
};

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_READ_CLEAN_ROWS_H_
