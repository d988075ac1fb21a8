#include "client/formats/arrow/module/ipc_writer.h"

#include <arrow/array/data.h>
#include <arrow/buffer.h>
#include <arrow/extension/uuid.h>
#include <arrow/io/interfaces.h>
#include <arrow/ipc/writer.h>
#include <arrow/record_batch.h>
#include <arrow/type.h>
#include <arrow/type_traits.h>

#include <algorithm>

#include "client/formats/arrow/module/guarded.h"

namespace ccf::arrow_module {
namespace {

std::shared_ptr<arrow::DataType> ArrowTypeOf(ValueType type) {
  if (IsInteger(type)) {
    return WithIntType(type,
                       []<typename Int>(Int) { return arrow::CTypeTraits<Int>::type_singleton(); });
  }
  if (type == ValueType::kUuid) return arrow::extension::uuid();
  return type == ValueType::kReal ? arrow::float64() : arrow::utf8();
}

// An array's buffers, of which the first would mark its nulls. They may lie in `values`.
arrow::BufferVector BuffersOf(const ColumnValues& values, ValueType type) {
  if (type == ValueType::kReal) return {nullptr, arrow::Buffer::Wrap(values.reals)};
  if (IsInteger(type)) {
    return {nullptr, WithIntType(type, [&]<typename Int>(Int) {
              if constexpr (sizeof(Int) == sizeof(int64_t)) return arrow::Buffer::Wrap(values.ints);
              return arrow::Buffer::FromVector(
                  std::vector<Int>(values.ints.begin(), values.ints.end()));
            })};
  }
  auto text = std::make_shared<arrow::Buffer>(values.text);
  if (type == ValueType::kUuid) return {nullptr, std::move(text)};
  std::vector<uint32_t> offsets(1 + values.size());
  std::ranges::copy(values.text_ends, offsets.begin() + 1);
  return {nullptr, arrow::Buffer::FromVector(std::move(offsets)), std::move(text)};
}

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

class Writer final : public IpcWriter {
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
    return Report(Guarded([&] { return Start(format); }));
  }

  absl::Status Write(const ColumnBatch& batch) override {
    return Report(Guarded([&] { return WriteBatch(batch); }));
  }

  absl::Status Finish() override {
    return Report(Guarded([&] { return ipc_->Close(); }));
  }

 private:
  arrow::Status Start(ColumnarFormat format) {
    arrow::ipc::IpcWriteOptions options;
    options.memory_pool = arrow::system_memory_pool();
    options.use_threads = false;
    return (format == ColumnarFormat::kArrowFile
                ? arrow::ipc::MakeFileWriter(stream_, schema_, options)
                : arrow::ipc::MakeStreamWriter(stream_, schema_, options))
        .Value(&ipc_);
  }

  arrow::Status WriteBatch(const ColumnBatch& batch) {
    arrow::ArrayDataVector arrays(columns_.size());
    for (size_t i = 0; i < arrays.size(); ++i) {
      arrays[i] = arrow::ArrayData::Make(schema_->field(i)->type(), batch.rows,
                                         BuffersOf(batch.columns[i], columns_[i].type),
                                         /*null_count=*/0);
    }
    return ipc_->WriteRecordBatch(
        *arrow::RecordBatch::Make(schema_, batch.rows, std::move(arrays)));
  }

  absl::Status Report(const arrow::Status& status) const {
    if (status.ok() || !stream_->failure().ok()) return stream_->failure();
    return absl::InternalError("cannot write the table: " + status.message());
  }

  const std::vector<ColumnSchema> columns_;
  const std::shared_ptr<FileStream> stream_;
  std::shared_ptr<arrow::Schema> schema_;
  std::shared_ptr<arrow::ipc::RecordBatchWriter> ipc_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<IpcWriter>> OpenIpcWriter(ColumnarFormat format,
                                                         const std::vector<ColumnSchema>& schema,
                                                         OutputFile* file) {
  auto writer = std::make_unique<Writer>(schema, file);
  if (absl::Status status = writer->Open(format); !status.ok()) return status;
  return writer;
}

}  // namespace ccf::arrow_module
