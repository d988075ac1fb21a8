// Writes a result's rows of node and component.

#ifndef CCF_CLIENT_FORMATS_WRITE_LABEL_WRITER_H_
#define CCF_CLIENT_FORMATS_WRITE_LABEL_WRITER_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "base/blocks/id_column.h"
#include "client/formats/io/output_file.h"
#include "client/formats/write/cells.h"

namespace ccf {

struct LabelWriterOptions {
  std::string path = "-";             // As for OutputFile.
  std::optional<TableFormat> format;  // By default, what the path's name says.
  bool raw = false;                   // --raw: marks no CSV cell as text.
};

// Holds at most kWriterBytes. Not thread-safe.
class LabelWriter {
 public:
  static absl::StatusOr<std::unique_ptr<LabelWriter>> Create(const LabelWriterOptions& options);

  virtual ~LabelWriter() = default;

  // Writes a row for each node. `components` is as long as `nodes`, and has their components' ids
  // or, as an int column whatever the nodes' type, their numbers.
  virtual absl::Status Write(const IdColumn& nodes, const IdColumn& components) = 0;
  // Makes the file appear. Call once, last.
  virtual absl::Status Commit() = 0;

  // A line for standard error if any id was marked as text. Else empty.
  virtual std::string Notice() const = 0;
};

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_WRITE_LABEL_WRITER_H_
