// Writes a table of ids, such as labels or edges, in any output format.

#ifndef CCF_CLIENT_FORMATS_WRITE_TABLE_WRITER_H_
#define CCF_CLIENT_FORMATS_WRITE_TABLE_WRITER_H_

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "base/blocks/id_column.h"
#include "client/formats/arrow/columns.h"
#include "client/formats/write/cells.h"

namespace ccf {

struct TableWriterOptions {
  std::string path = "-";             // As for OutputFile.
  std::optional<TableFormat> format;  // By default, what the path's name says.
  bool raw = false;                   // --raw: marks no CSV cell as text.
};

// Consecutive rows of a table. All its columns have the same length.
struct TableRows {
  std::vector<const IdColumn*> ids;
  std::span<const double> weights;  // The last column, if that is a kReal.

  size_t size() const { return ids[0]->size(); }
};

// Compresses and writes on a second thread, so an error may come back from a later call. The text
// formats hold at most kWriterBytes. Not thread-safe.
class TableWriter {
 public:
  // Finds out at once whether the file can be written, before its columns are known.
  static absl::StatusOr<std::unique_ptr<TableWriter>> Create(const TableWriterOptions& options);

  virtual ~TableWriter() = default;

  // Call once, first. Parquet and Arrow convert the ids to the columns' types.
  virtual absl::Status Start(const std::vector<ColumnSchema>& columns) = 0;
  virtual absl::Status Write(const TableRows& rows) = 0;
  // Makes the file appear. Call once, last.
  virtual absl::Status Commit() = 0;

  // A line for standard error if any id was marked as text. Else empty.
  virtual std::string Notice() const { return ""; }
};

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_WRITE_TABLE_WRITER_H_
