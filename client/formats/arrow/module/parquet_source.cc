// Reads a Parquet file a page at a time, so that the size of its row groups does not matter.

#include <arrow/io/file.h>
#include <arrow/util/key_value_metadata.h>
#include <fcntl.h>
#include <parquet/arrow/reader.h>
#include <parquet/arrow/schema.h>
#include <parquet/file_reader.h>

#include "base/byte_size.h"
#include "base/coding.h"
#include "client/formats/arrow/module/guarded.h"
#include "client/formats/arrow/module/table_source.h"

namespace ccf::arrow_module {
namespace {

// About how many times larger a footer is in memory than in its file.
constexpr int64_t kFooterExpansion = 8;
// About the most that an item of one of the footer's lists takes in memory.
constexpr int64_t kFooterItemBytes = 1024;

// A file ends with its footer's length and a mark, which also says if the footer is encrypted.
arrow::Status CheckTrailer(arrow::io::RandomAccessFile& file, int64_t memory_bytes) {
  char trailer[8] = {};
  ARROW_ASSIGN_OR_RAISE(const int64_t size, file.GetSize());
  ARROW_RETURN_NOT_OK(file.ReadAt(std::max<int64_t>(size - 8, 0), 8, trailer));
  const int64_t footer_bytes = Load<uint32_t>(trailer);
  const std::string_view mark(trailer + 4, 4);
  if (mark == "PARE") return {kEncrypted, "the footer is encrypted"};
  if (mark != "PAR1" || footer_bytes > size) {
    return arrow::Status::Invalid("it has no footer, so it may be truncated");
  }
  if (footer_bytes * kFooterExpansion <= memory_bytes) return arrow::Status::OK();
  return arrow::Status::OutOfMemory("the footer is large");
}

// Arrow's writers store the table's own types beside Parquet's. Restoring them gains nothing here,
// and a dictionary column would then copy its whole dictionary for each batch.
void ForgetArrowTypes(const parquet::FileMetaData& metadata) {
  constexpr char kKey[] = "ARROW:schema";
  const auto pairs =
      std::const_pointer_cast<arrow::KeyValueMetadata>(metadata.key_value_metadata());
  while (pairs != nullptr && pairs->Delete(kKey).ok()) {
  }
}

// Lists the columns of the file that hold a field's values.
void ListLeaves(const parquet::arrow::SchemaField& field, std::vector<int>* leaves) {
  if (field.is_leaf()) leaves->push_back(field.column_index);
  for (const parquet::arrow::SchemaField& child : field.children) ListLeaves(child, leaves);
}

class ParquetSource final : public TableSource {
 public:
  arrow::Status Open(int descriptor, int64_t memory_bytes, arrow::MemoryPool* pool) {
    ARROW_ASSIGN_OR_RAISE(const auto file, arrow::io::ReadableFile::Open(
                                               fcntl(descriptor, F_DUPFD_CLOEXEC, 0), pool));
    ARROW_RETURN_NOT_OK(CheckTrailer(*file, memory_bytes));

    parquet::ReaderProperties properties(pool);
    properties.enable_buffered_stream();
    properties.set_buffer_size(64 * kKiB);
    properties.set_page_checksum_verification(true);
    properties.set_thrift_container_size_limit(
        std::min<int64_t>(memory_bytes / kFooterItemBytes, INT32_MAX));
    parquet::arrow::FileReaderBuilder builder;
    ARROW_RETURN_NOT_OK(builder.Open(file, properties));
    metadata_ = builder.raw_reader()->metadata();
    ForgetArrowTypes(*metadata_);

    parquet::ArrowReaderProperties decoding(/*use_threads=*/false);
    decoding.set_pre_buffer(false);
    decoding.set_batch_size(kSliceRows);
    decoding.set_arrow_extensions_enabled(true);  // For UUIDs.
    ARROW_RETURN_NOT_OK(builder.memory_pool(pool)->properties(decoding)->Build().Value(&reader_));
    return reader_->GetSchema(&schema_);
  }

  const arrow::Schema& schema() const override { return *schema_; }

  arrow::Status Start(const std::vector<int>& columns) override {
    for (const int column : columns)
      ListLeaves(reader_->manifest().schema_fields[column], &leaves_);
    return arrow::Status::OK();
  }

  // Row groups are read one by one, so that each one's rows are counted against the footer.
  arrow::Result<std::shared_ptr<arrow::RecordBatch>> Next() override {
    while (true) {
      if (batches_ != nullptr) {
        ARROW_ASSIGN_OR_RAISE(auto batch, batches_->Next());
        if (batch != nullptr && batch->num_rows() > 0) {
          rows_read_ += batch->num_rows();
          return batch;
        }
        batches_.reset();
      }
      const bool at_end = next_group_ == metadata_->num_row_groups();
      if (rows_read_ != rows_promised_ || (at_end && rows_read_ != metadata_->num_rows())) {
        return arrow::Status::Invalid("it does not have as many rows as its footer says");
      }
      if (at_end) return nullptr;
      ARROW_RETURN_NOT_OK(OpenRowGroup(next_group_++));
    }
  }

  double progress() const override {
    return static_cast<double>(rows_read_) / std::max({metadata_->num_rows(), rows_read_, 1L});
  }

 private:
  arrow::Status OpenRowGroup(int index) {
    const auto group = metadata_->RowGroup(index);
    for (const int leaf : leaves_) {
      std::unique_ptr<parquet::ColumnChunkMetaData> chunk;
      const arrow::Status opened = Guarded([&] {
        chunk = group->ColumnChunk(leaf);
        return arrow::Status::OK();
      });
      if (opened.ok() ? chunk->crypto_metadata() != nullptr
                      : metadata_->is_encryption_algorithm_set()) {
        return {kEncrypted, "a column is encrypted"};
      }
      ARROW_RETURN_NOT_OK(opened);
      const parquet::ColumnDescriptor& column = *metadata_->schema()->Column(leaf);
      const bool flat = column.max_repetition_level() == 0;
      if (chunk->type() != column.physical_type() ||
          (flat && chunk->num_values() != group->num_rows())) {
        return arrow::Status::Invalid("its footer contradicts itself");
      }
    }
    rows_promised_ = rows_read_ + static_cast<uint64_t>(group->num_rows());
    return reader_->GetRecordBatchReader({index}, leaves_).Value(&batches_);
  }

  std::shared_ptr<parquet::FileMetaData> metadata_;
  std::unique_ptr<parquet::arrow::FileReader> reader_;
  std::shared_ptr<arrow::Schema> schema_;

  std::vector<int> leaves_;
  std::unique_ptr<arrow::RecordBatchReader> batches_;  // Of the current row group.
  int next_group_ = 0;
  int64_t rows_read_ = 0;
  int64_t rows_promised_ = 0;  // By the row groups that have been opened.
};

}  // namespace

OpenedSource OpenParquet(int descriptor, int64_t memory_bytes, arrow::MemoryPool* pool) {
  auto source = std::make_unique<ParquetSource>();
  ARROW_RETURN_NOT_OK(source->Open(descriptor, memory_bytes, pool));
  return source;
}

}  // namespace ccf::arrow_module
