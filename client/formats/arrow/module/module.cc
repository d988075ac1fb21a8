// The module's entry point, and its ColumnarReader.

#include <arrow/array/array_base.h>
#include <arrow/type.h>

#include "absl/functional/function_ref.h"
#include "client/formats/arrow/arrow_module.h"
#include "client/formats/arrow/module/from_arrow.h"
#include "client/formats/arrow/module/guarded.h"
#include "client/formats/arrow/module/table_source.h"
#include "client/formats/arrow/module/writer.h"

namespace ccf::arrow_module {
namespace {

// Read() adds slices to a batch until it is this large.
constexpr size_t kBatchBytes = 512 * kKiB;

class Reader final : public ColumnarReader {
 public:
  using Opener = absl::FunctionRef<OpenedSource(arrow::MemoryPool* pool, absl::Status* failure)>;

  static absl::StatusOr<std::unique_ptr<ColumnarReader>> Open(uint64_t memory_bytes, Opener open) {
    auto reader = std::make_unique<Reader>(memory_bytes);
    absl::Status status = reader->Report(Guarded([&] { return reader->OpenSource(open); }));
    if (!status.ok()) return status;
    return reader;
  }

  explicit Reader(uint64_t memory_bytes)
      : max_column_bytes_(memory_bytes / 4), pool_(&counted_pool_, memory_bytes) {}

  const std::vector<ColumnSchema>& schema() const override { return schema_; }

  absl::Status Select(const std::vector<int>& columns) override {
    width_ = columns.size();
    return Report(Guarded([&] {
      ARROW_RETURN_NOT_OK(source_->Start(columns));
      return FetchBatch();
    }));
  }

  absl::Status Read(ColumnBatch* out) override {
    out->Clear(width_);
    return Report(Guarded([&] {
      while (batch_ != nullptr && out->bytes() < kBatchBytes) ARROW_RETURN_NOT_OK(AppendSlice(out));
      source_->ReleasePages();
      return arrow::Status::OK();
    }));
  }

  double progress() const override {
    if (batch_ == nullptr) return 1;
    const double share = static_cast<double>(next_row_) / batch_->num_rows();
    return progress_before_batch_ + share * (source_->progress() - progress_before_batch_);
  }

 private:
  arrow::Status OpenSource(Opener open) {
    ARROW_ASSIGN_OR_RAISE(source_, open(&pool_, &source_failure_));
    if (!source_->schema().is_native_endian()) {
      return arrow::Status::NotImplemented("its numbers are big-endian");
    }
    for (const auto& field : source_->schema().fields()) schema_.push_back(DescribeField(*field));
    return arrow::Status::OK();
  }

  // Moves on to the next batch that has rows, or to none.
  arrow::Status FetchBatch() {
    progress_before_batch_ = source_->progress();
    next_row_ = 0;
    do {
      batch_.reset();
      ARROW_ASSIGN_OR_RAISE(batch_, source_->Next());
      if (batch_ != nullptr) ARROW_RETURN_NOT_OK(batch_->Validate());
    } while (batch_ != nullptr && batch_->num_rows() == 0);
    return arrow::Status::OK();
  }

  arrow::Status AppendSlice(ColumnBatch* out) {
    const int64_t end = next_row_ + std::min(kSliceRows, batch_->num_rows() - next_row_);
    for (size_t i = 0; i < width_; ++i) {
      ARROW_RETURN_NOT_OK(
          AppendRows(*batch_->column(i), next_row_, end, max_column_bytes_, &out->columns[i]));
    }
    out->rows += end - next_row_;
    next_row_ = end;
    return end == batch_->num_rows() ? FetchBatch() : arrow::Status::OK();
  }

  absl::Status Report(const arrow::Status& status) const {
    if (status.ok() || !source_failure_.ok()) return source_failure_;
    if (status.IsOutOfMemory()) return absl::ResourceExhaustedError(status.message());
    if (status.code() == kEncrypted) return absl::PermissionDeniedError(status.message());
    return absl::DataLossError(status.message());
  }

  const size_t max_column_bytes_;
  // Arrow's own allocators would keep what is freed, where no budget sees it.
  arrow::ProxyMemoryPool counted_pool_{arrow::system_memory_pool()};
  arrow::CappedMemoryPool pool_;
  absl::Status source_failure_;
  std::unique_ptr<TableSource> source_;
  std::vector<ColumnSchema> schema_;

  size_t width_ = 0;
  std::shared_ptr<arrow::RecordBatch> batch_;  // Null at the end.
  int64_t next_row_ = 0;
  double progress_before_batch_ = 0;
};

class Module final : public ArrowModule {
 public:
  absl::StatusOr<std::unique_ptr<ColumnarReader>> OpenFile(ColumnarFormat format, int descriptor,
                                                           uint64_t memory_bytes) const override {
    return Reader::Open(memory_bytes, [&](arrow::MemoryPool* pool, absl::Status* /*failure*/) {
      if (format == ColumnarFormat::kParquet) return OpenParquet(descriptor, memory_bytes, pool);
      return format == ColumnarFormat::kArrowFile ? OpenIpcFile(descriptor, pool)
                                                  : OpenIpcStream(descriptor, pool);
    });
  }

  absl::StatusOr<std::unique_ptr<ColumnarReader>> OpenPipe(ByteSource* source,
                                                           uint64_t memory_bytes) const override {
    return Reader::Open(memory_bytes, [&](arrow::MemoryPool* pool, absl::Status* failure) {
      return OpenIpcPipe(source, failure, pool);
    });
  }

  absl::StatusOr<std::unique_ptr<ColumnarWriter>> NewWriter(ColumnarFormat format,
                                                            const std::vector<ColumnSchema>& schema,
                                                            OutputFile* file) const override {
    return OpenWriter(format, schema, file);
  }
};

}  // namespace
}  // namespace ccf::arrow_module

const ccf::ArrowModule* CcfArrowModule() {
  static const ccf::arrow_module::Module module;
  return &module;
}
