// The fast path for columns: rows that need none of the RowReader's care.
//
// It checks and copies a column at a time, and makes no Value of a cell. It takes rows only if the
// RowReader would take all of them in the same way, and without a message.

#ifndef CCF_CLIENT_FORMATS_ARROW_PLAIN_ROWS_H_
#define CCF_CLIENT_FORMATS_ARROW_PLAIN_ROWS_H_

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "client/formats/arrow/columns.h"
#include "client/formats/rows/block_builder.h"
#include "client/formats/rows/row_batch.h"
#include "client/formats/rows/row_reader.h"

namespace ccf {

// The rows of a column from `begin` on.
struct ColumnSlice {
  ValueType type;
  bool is_list = false;
  const ColumnValues* values = nullptr;  // Null if the column cannot be read.
  size_t begin = 0;
};

// Not thread-safe.
class PlainRows {
 public:
  // The arguments must outlive it.
  PlainRows(const RowReader& rows, const BlockBuilder& blocks) : rows_(rows), blocks_(blocks) {}

  // Converts `count` rows, where columns[i] has those of the column needed()[i]. The batch lasts
  // until the next call. Returns null if a row is not plain.
  const RowBatch* Convert(std::span<const ColumnSlice> columns, size_t count);

 private:
  // These fill an empty column, or the batch, and return false if a row is not plain.
  bool CopyIds(const ColumnSlice& column, size_t count, IdColumn* ids) const;
  bool CopyEdges(std::span<const ColumnSlice> columns, size_t count);
  bool CopyMembers(std::span<const ColumnSlice> columns, size_t count);

  const RowReader& rows_;
  const BlockBuilder& blocks_;
  RowBatch batch_;
  IdColumn members_;
  std::string records_;
};

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_ARROW_PLAIN_ROWS_H_
