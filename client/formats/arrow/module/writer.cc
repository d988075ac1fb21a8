#include "client/formats/arrow/module/writer.h"

#include <arrow/io/interfaces.h>
#include <arrow/ipc/writer.h>
#include <arrow/record_batch.h>
#include <parquet/arrow/writer.h>

#include "client/formats/arrow/module/guarded.h"
#include "client/formats/arrow/module/to_arrow.h"

namespace ccf::arrow_module {
namespace {

// A row group is held in memory until it is full. This counts its values before compression.
constexpr size_t kRowGroupBytes = 12 * kMiB;
constexpr size_t kMostColumnsWithStatistics = 8;

// An OutputFile as Arrow wants it.
class FileStream final : public arrow::io::OutputStream {
 public:
  explicit FileStream(OutputFile* file) : file_(file) {}

  const absl::Status& failure() const { return failure_; }
  // Drops all later writes, because Arrow's destructors would make an abandoned file look whole.
  void Detach() { file_ = nullptr; }

  arrow::Status Close() override { return arrow::Status::OK(); }
  bool closed() const override { return false; }
  arrow::Result<int64_t> Tell() const override { return position_; }

  using OutputStream::Write;
  arrow::Status Write(const void* data, int64_t bytes) override {
    position_ += bytes;
    if (file_ == nullptr || !failure_.ok()) return arrow::Status::OK();
    failure_ = file_->Write({static_cast<const char*>(data), static_cast<size_t>(bytes)});
    return failure_.ok() ? arrow::Status::OK() : arrow::Status::IOError("the output failed");
  }

 private:
  OutputFile* file_;
  absl::Status failure_;
  int64_t position_ = 0;
};

class Writer final : public ColumnarWriter {
 public:
  Writer(const std::vector<ColumnSchema>& columns, OutputFile* file)
      : columns_(columns), stream_(std::make_shared<FileStream>(file)) {
    arrow::FieldVector fields;
    fields.reserve(columns.size());
    for (const ColumnSchema& column : columns) {
      fields.push_back(arrow::field(column.name, ArrowTypeOf(column.type), /*nullable=*/false));
    }
    schema_ = arrow::schema(std::move(fields));
  }
  ~Writer() override { stream_->Detach(); }

  absl::Status Open(ColumnarFormat format) {
    return Report(Guarded(
        [&] { return format == ColumnarFormat::kParquet ? StartParquet() : StartIpc(format); }));
  }

  absl::Status Write(const ColumnBatch& batch) override {
    return Report(Guarded([&] { return WriteBatch(batch); }));
  }

  absl::Status Finish() override {
    return Report(Guarded([&] { return ipc_ != nullptr ? ipc_->Close() : parquet_->Close(); }));
  }

 private:
  arrow::Status StartParquet() {
    parquet::WriterProperties::Builder properties;
    properties.memory_pool(pool_)->compression(arrow::Compression::SNAPPY)->enable_page_checksum();
    // Ids seldom repeat, and an index of the pages would stay in memory until the end.
    properties.disable_dictionary()->disable_write_page_index();
    // The footer does stay, with an entry for each column of each row group. Statistics are much of
    // that, and in a wide table they help only on the first column, by which it is sorted.
    for (size_t i = 1; columns_.size() > kMostColumnsWithStatistics && i < columns_.size(); ++i) {
      properties.disable_statistics(columns_[i].name);
    }
    return parquet::arrow::FileWriter::Open(*schema_, pool_, stream_, properties.build())
        .Value(&parquet_);
  }

  arrow::Status StartIpc(ColumnarFormat format) {
    arrow::ipc::IpcWriteOptions options;
    options.memory_pool = pool_;
    options.use_threads = false;
    return (format == ColumnarFormat::kArrowFile
                ? arrow::ipc::MakeFileWriter(stream_, schema_, options)
                : arrow::ipc::MakeStreamWriter(stream_, schema_, options))
        .Value(&ipc_);
  }

  arrow::Status WriteBatch(const ColumnBatch& batch) {
    arrow::ArrayDataVector arrays(columns_.size());
    for (size_t i = 0; i < arrays.size(); ++i) {
      ARROW_ASSIGN_OR_RAISE(arrays[i], ToArrow(batch.columns[i], columns_[i].type, pool_));
    }
    const auto rows = arrow::RecordBatch::Make(schema_, batch.rows, std::move(arrays));
    if (ipc_ != nullptr) return ipc_->WriteRecordBatch(*rows);
    if (group_bytes_ >= kRowGroupBytes) {
      ARROW_RETURN_NOT_OK(parquet_->NewBufferedRowGroup());
      group_bytes_ = 0;
    }
    group_bytes_ += batch.bytes();
    return parquet_->WriteRecordBatch(*rows);
  }

  absl::Status Report(const arrow::Status& status) const {
    if (status.ok() || !stream_->failure().ok()) return stream_->failure();
    return absl::InternalError("cannot write the table: " + status.message());
  }

  const std::vector<ColumnSchema> columns_;
  arrow::MemoryPool* const pool_ = arrow::system_memory_pool();
  const std::shared_ptr<FileStream> stream_;
  std::shared_ptr<arrow::Schema> schema_;
  // One of these two is set.
  std::unique_ptr<parquet::arrow::FileWriter> parquet_;
  std::shared_ptr<arrow::ipc::RecordBatchWriter> ipc_;
  size_t group_bytes_ = 0;
};

}  // namespace

absl::StatusOr<std::unique_ptr<ColumnarWriter>> OpenWriter(ColumnarFormat format,
                                                           const std::vector<ColumnSchema>& schema,
                                                           OutputFile* file) {
  auto writer = std::make_unique<Writer>(schema, file);
  if (absl::Status status = writer->Open(format); !status.ok()) return status;
  return writer;
}

}  // namespace ccf::arrow_module
