#include "client/formats/write/table_writer.h"

#include <string_view>
#include <utility>

#include "base/status.h"
#include "client/formats/io/paths.h"
#include "client/formats/write/format_writers.h"

namespace ccf {

absl::StatusOr<std::unique_ptr<TableWriter>> TableWriter::Create(
    const TableWriterOptions& options) {
  const std::string extension = ContentExtension(options.path);
  for (const std::string_view foreign : {".xlsx", ".xls", ".ods", ".orc", ".avro"}) {
    if (extension != foreign || options.format) continue;
    return absl::InvalidArgumentError(
        DisplayName(options.path) + ": cannot write " + extension +
        " files\nName a .tsv, .csv, .jsonl, .parquet or .arrow file.");
  }
  const TableFormat format = options.format.value_or(TableFormatOf(options.path));
  CCF_ASSIGN_OR_RETURN(std::unique_ptr<OutputFile> file, OutputFile::Create(options.path));
  if (!IsColumnar(format)) return NewTextWriter(options, format, std::move(file));
  if (format == TableFormat::kParquet && !CompressionSuffix(options.path).empty()) {
    return absl::InvalidArgumentError(
        DisplayName(options.path) + ": Parquet is compressed already, and other tools could not " +
        "read it inside an archive\nEnd the name with .parquet.");
  }
  CCF_ASSIGN_OR_RETURN(const ArrowModule* const module, LoadArrowModule());
  ReleaseArrowCode();  // A job may run before the first row comes.
  if (format == TableFormat::kParquet) return NewParquetWriter(*module, options, std::move(file));
  return NewArrowWriter(*module, options.path, std::move(file));
}

}  // namespace ccf
