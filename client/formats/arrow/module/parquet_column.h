// Reads one column of a Parquet file a page at a time, so that its row groups may have any size.
//
// The library parses the pages, unpacks all but Snappy, and undoes their encodings. The values then
// go straight from the page to ColumnValues, where the library's own readers would build Arrow's
// arrays first, size their batches by rows and not by bytes, and hold a dictionary twice.

#ifndef CCF_CLIENT_FORMATS_ARROW_MODULE_PARQUET_COLUMN_H_
#define CCF_CLIENT_FORMATS_ARROW_MODULE_PARQUET_COLUMN_H_

#include <arrow/io/interfaces.h>
#include <parquet/arrow/schema.h>
#include <parquet/column_page.h>
#include <parquet/column_reader.h>
#include <parquet/metadata.h>

#include <array>
#include <cstdint>
#include <memory>
#include <span>

#include "client/formats/arrow/columns.h"
#include "client/formats/arrow/module/parquet_values.h"
#include "client/formats/arrow/module/recycling_pool.h"

namespace ccf::arrow_module {

// Its methods throw, as the library's do. For one thread at a time.
class ParquetColumn {
 public:
  // `field` has values, or lists of them. `column_bytes` is as for ColumnarReader::Select(). The
  // arguments must outlive it.
  ParquetColumn(std::shared_ptr<arrow::io::RandomAccessFile> file,
                const parquet::FileMetaData& metadata, const parquet::arrow::SchemaField& field,
                size_t column_bytes, Allowance* allowance);

  // Replaces `batch` with the next rows, or with none at the end.
  void Read(ColumnBatch* batch);

 private:
  // These append rows of the current row group until `out` is full, and return how many.
  size_t AppendValues(ColumnValues* out);
  size_t AppendLists(ColumnValues* out);

  // These return false at the end: of the file, and of the row group.
  bool OpenRowGroup();
  bool HasEntry() { return next_entry_ < entries_ || DecodeStep(); }
  bool DecodeStep();
  bool OpenPage();

  void OpenPages();
  void StartPage(const parquet::DataPage& page);
  std::shared_ptr<arrow::Buffer> Unpack(std::span<const uint8_t> packed);

  const std::shared_ptr<arrow::io::RandomAccessFile> file_;
  const parquet::FileMetaData& metadata_;
  const parquet::arrow::SchemaField& leaf_;
  const parquet::ColumnDescriptor& column_;
  const size_t full_bytes_;
  RecyclingPool pool_;
  parquet::ReaderProperties properties_;
  const std::unique_ptr<ParquetValues> values_;

  int next_group_ = 0;
  int64_t rows_read_ = 0;
  int64_t rows_promised_ = 0;  // By the row groups that have been opened.
  std::unique_ptr<parquet::ColumnChunkMetaData> chunk_;
  std::shared_ptr<arrow::io::InputStream> stream_;
  std::unique_ptr<parquet::PageReader> pages_;  // Null between row groups.
  bool snappy_ = false;                         // Whether they come still packed.

  // An entry is a value, a null, or a list without items. Its definition level says which, and a
  // repetition level of 0 starts a row.
  std::shared_ptr<parquet::Page> page_;
  std::shared_ptr<arrow::Buffer> unpacked_;
  int page_entries_ = 0;  // That are not yet decoded.
  parquet::LevelDecoder definition_decoder_;
  parquet::LevelDecoder repetition_decoder_;

  // The current step.
  std::array<int16_t, ParquetValues::kStep> definitions_ = {};
  std::array<int16_t, ParquetValues::kStep> repetitions_ = {};
  int entries_ = 0;
  int next_entry_ = 0;
  bool only_values_ = false;
};

}  // namespace ccf::arrow_module

#endif  // CCF_CLIENT_FORMATS_ARROW_MODULE_PARQUET_COLUMN_H_
