// Takes the rows of a table in any format, and adds what they mean to the read.
//
// A format that knows its columns' names does this:
//
//   CCF_ASSIGN_OR_RETURN(RowReader rows, RowReader::Open(reading, "Parquet", names));
//   while (...) CCF_RETURN_IF_ERROR(rows.AddBatch(values of rows.needed(), count));
//   return rows.Finish();

#ifndef CCF_CLIENT_FORMATS_ROWS_ROW_READER_H_
#define CCF_CLIENT_FORMATS_ROWS_ROW_READER_H_

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "client/formats/detect/columns.h"
#include "client/formats/detect/sample.h"
#include "client/formats/rows/id_checker.h"
#include "client/formats/rows/reading.h"
#include "client/formats/rows/row_converter.h"
#include "client/formats/rows/value.h"

namespace ccf {

// Not thread-safe.
class RowReader {
 public:
  // Chooses among the columns `names`, and says that the file is read as `format`. It applies the
  // rules of rules/rules.h to the names and to the `sample`. `reading` must outlive it.
  static absl::StatusOr<RowReader> Open(Reading* reading, const std::string& format,
                                        std::vector<std::string> names, SampleRows sample = {});
  // For a parser that has chosen the columns, and applies the rules itself.
  RowReader(Reading* reading, std::vector<std::string> names, Columns columns);

  const Columns& columns() const { return columns_; }
  // The positions of the columns that it must be given, in ascending order.
  std::span<const size_t> needed() const { return converter_.needed(); }
  // Whether a column holds ids, or parts of them.
  bool IsId(size_t column) const;
  // A column that is needed but not required is only watched, and may be given as nulls.
  bool IsRequired(size_t column) const;

  // Adds `count` rows, where batch[i] has the values of column needed()[i]. Messages number the
  // rows from 1, across calls. A few thousand rows at a time stay in the processor's cache.
  absl::Status AddBatch(std::span<const std::span<const Value>> batch, size_t count);
  // In place of AddBatch(), adds what a fast path has made of `count` rows that need no message.
  // Not while the first rows are being looked at.
  absl::Status AddConverted(const RowBatch& rows, size_t count);
  bool is_sampling() const { return checker_.is_observing(); }

  // Adds one row, after the caller has set cells()[i] to its value in column needed()[i].
  std::span<Value> cells() { return converter_.cells().first(needed().size()); }
  absl::Status Add(uint64_t line);

  // Call it after the last row.
  absl::Status Finish();

  // Says whether most ids here are numbers. Without this call, the first ids decide.
  void set_numeric(bool numeric) { checker_.set_numeric(numeric); }
  bool is_numeric() const { return checker_.is_numeric(); }
  bool is_utf8() const { return checker_.is_utf8(); }
  const RowConverter& converter() const { return converter_; }

 private:
  ColumnNames names() const { return ColumnNames(names_, reading_->folder_columns()); }
  void NameIds() const;

  // Adds the row once for each item of the list in `slot`.
  absl::Status AddList(uint64_t line, size_t slot);
  bool IsBareList(uint64_t line, std::string_view cell);
  absl::Status AddSingle(uint64_t line);
  // Such as ` in "target"`, for the row's first id cell that is empty.
  std::string PlaceOfEmptyId();
  absl::Status Reject(uint64_t line, RowFault fault);
  void WarnOfVerdict(size_t column, const std::string& verdict) const;

  Reading* reading_;
  std::vector<std::string> names_;
  Columns columns_;
  RowConverter converter_;
  IdChecker checker_;
  ColumnList id_slots_;
  std::vector<std::string> recoded_;  // One for each slot.
  int64_t file_number_ = 0;
  uint64_t batch_rows_ = 0;

  // How the lists in text are written. The first cell decides.
  enum { kUnknown, kInBrackets, kBare } list_style_ = kUnknown;
  // The first of the bare lists and its line, for as long as all have a single item.
  std::optional<std::pair<std::string, uint64_t>> only_single_items_;
};

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_ROWS_ROW_READER_H_
