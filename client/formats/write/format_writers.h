// The two kinds of TableWriter. TableWriter::Create() chooses between them.

#ifndef CCF_CLIENT_FORMATS_WRITE_FORMAT_WRITERS_H_
#define CCF_CLIENT_FORMATS_WRITE_FORMAT_WRITERS_H_

#include <memory>
#include <string>

#include "client/formats/io/output_file.h"
#include "client/formats/write/table_writer.h"

namespace ccf {

// TSV, CSV and JSON Lines.
std::unique_ptr<TableWriter> NewTextWriter(const TableWriterOptions& options, TableFormat format,
                                           std::unique_ptr<OutputFile> file);

// Parquet and Arrow IPC.
absl::StatusOr<std::unique_ptr<TableWriter>> NewColumnarWriter(const std::string& path,
                                                               TableFormat format,
                                                               std::unique_ptr<OutputFile> file);

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_WRITE_FORMAT_WRITERS_H_
