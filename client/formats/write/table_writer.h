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
  // These are for Parquet: the threads beside the caller's, and where a long footer waits.
  int threads = 1;
  std::string scratch_directory = "/tmp";
};

// Consecutive rows of a table. All its columns have the same length.
struct TableRows {
  std::vector<const IdColumn*> ids;
  std::span<const double> weights;  // The last column, if that is a kReal.

  size_t size() const { return ids[0]->size(); }
};

// Compresses and writes on other threads, so an error may come back from a later call. Not
// thread-safe.
class TableWriter {
 public:
  // Finds out at once whether the file can be written, before its columns are known.
  static absl::StatusOr<std::unique_ptr<TableWriter>> Create(const TableWriterOptions& options);

  virtual ~TableWriter() = default;

  // The most that it holds, with the code that it loads, if rows come about a MiB at a time.
  virtual uint64_t memory_bytes() const = 0;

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
