// What a row means: an edge, a node, or a member of groups.

#ifndef CCF_CLIENT_FORMATS_ROWS_ROW_CONVERTER_H_
#define CCF_CLIENT_FORMATS_ROWS_ROW_CONVERTER_H_

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "client/formats/detect/columns.h"
#include "client/formats/reader.h"
#include "client/formats/rows/row_batch.h"
#include "client/formats/rows/value.h"

namespace ccf {

// Why a row cannot be converted as it is.
enum class RowFault {
  kNone,
  kMissingId,
  kNotAnId,  // A fraction, a truth value or a list.
  kLongId,
  kTextId,  // In a batch of int ids.
  kBadWeight,
  kNotANumber,  // In a column that --where compares.
  kLongKey,
};

// Converts one row at a time. It has no effect but on the batch that it is given, so each thread
// can work with a copy. Not thread-safe.
class RowConverter {
 public:
  static constexpr size_t kMaxKeyBytes = 256 * kKiB;

  // `options` and `folder` must outlive it and its copies.
  RowConverter(const Columns& columns, RowKind kind, const ReadOptions& options,
               std::span<const FolderColumn> folder);

  // The columns of the file that it looks at, in ascending order.
  std::span<const size_t> needed() const { return needed_; }
  // The row: first the needed columns, which the caller sets, and then those of folders.
  std::span<Value> cells() { return cells_; }
  // The columns that it was made with, as positions in cells().
  const Columns& slots() const { return slots_; }

  RowKind kind() const { return kind_; }
  const ReadOptions& options() const { return options_; }
  // Whether each row is a list of ids, and so a group by itself.
  bool has_lists() const { return !slots_.keys.empty() && options_.group_by.empty(); }
  // Whether each id is one cell of the file, and every row counts: none is filtered or null.
  bool is_plain() const { return plain_; }

  // Without --group-by, members are in one group until the next call. See Groups for the numbers.
  void StartList(int64_t file, int64_t line);

  // Adds what cells() say to `out`, or else adds nothing. An empty list is no id, and no fault.
  RowFault Convert(RowBatch* out);
  // The value that the last fault was about.
  Value culprit() const { return culprit_; }

  // Whether `cell` is a missing value that --null allows.
  bool IsNull(Value cell) const { return !options_.nulls.empty() && MatchesNull(cell); }

 private:
  RowFault ConvertEdge(RowBatch* out);
  RowFault ConvertNode(RowBatch* out);
  RowFault ConvertMember(RowBatch* out);
  // Sets `id` to null, or to a value of `type`. `side` is 0 for the source and 1 for the target.
  RowFault MakeId(size_t side, IdType type, Value* id);
  RowFault JoinParts(size_t side, Value* id);
  RowFault CheckIdCell(Value cell);
  // Appends the record for one --group-by to `records_`, unless its key is missing.
  RowFault AddMembership(size_t key, Value member);
  void DeclareNode(Value id, RowBatch* out) const;
  bool MatchesNull(Value cell) const;
  // Whether `cell`, which is no number, is a missing value that --null allows.
  bool IsMissingNumber(Value cell) const;
  RowFault TestConditions(bool* met);
  RowFault Blame(RowFault fault, Value culprit);

  const ReadOptions& options_;
  RowKind kind_;
  ColumnList needed_;
  Columns slots_;
  std::vector<Value> cells_;
  bool joins_parts_;
  bool plain_;
  Value culprit_;

  std::string ids_[2];
  std::string scratch_;
  std::string folded_;
  std::string records_;  // Only the first `record_bytes_` count.
  size_t record_bytes_ = 0;
};

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_ROWS_ROW_CONVERTER_H_
