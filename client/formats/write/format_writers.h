// The kinds of TableWriter. TableWriter::Create() chooses among them.

#ifndef CCF_CLIENT_FORMATS_WRITE_FORMAT_WRITERS_H_
#define CCF_CLIENT_FORMATS_WRITE_FORMAT_WRITERS_H_

#include <memory>
#include <string>

#include "client/formats/arrow/arrow_module.h"
#include "client/formats/io/output_file.h"
#include "client/formats/write/table_writer.h"

namespace ccf {

// TSV, CSV and JSON Lines.
std::unique_ptr<TableWriter> NewTextWriter(const TableWriterOptions& options, TableFormat format,
                                           std::unique_ptr<OutputFile> file);

std::unique_ptr<TableWriter> NewParquetWriter(const ArrowModule& module,
                                              const TableWriterOptions& options,
                                              std::unique_ptr<OutputFile> file);

// An Arrow file or stream, as `path` suggests.
std::unique_ptr<TableWriter> NewArrowWriter(const ArrowModule& module, const std::string& path,
                                            std::unique_ptr<OutputFile> file);

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_WRITE_FORMAT_WRITERS_H_
