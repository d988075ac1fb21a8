// Cuts the record batches of Arrow IPC, which may have any size, into those of a ColumnarReader.

#include <arrow/array/array_base.h>
#include <arrow/type.h>

#include <algorithm>

#include "absl/functional/function_ref.h"
#include "client/formats/arrow/module/from_arrow.h"
#include "client/formats/arrow/module/guarded.h"
#include "client/formats/arrow/module/ipc_sources.h"
#include "client/formats/arrow/module/readers.h"
#include "client/formats/arrow/module/recycling_pool.h"

namespace ccf::arrow_module {
namespace {

class IpcReader final : public ColumnarReader {
 public:
  using Opener = absl::FunctionRef<OpenedSource(arrow::MemoryPool* pool, absl::Status* failure)>;

  static OpenedReader Open(int64_t memory_bytes, Opener open) {
    auto reader = std::make_unique<IpcReader>(memory_bytes);
    absl::Status status = reader->Report(GuardedRead([&] { return reader->OpenSource(open); }));
    if (!status.ok()) return status;
    return reader;
  }

  explicit IpcReader(int64_t memory_bytes) : allowance_(memory_bytes), pool_(&allowance_) {}

  const std::vector<ColumnSchema>& schema() const override { return schema_; }

  std::vector<ColumnValues> Peek(const std::vector<int>& columns, size_t rows,
                                 size_t column_bytes) override {
    std::vector<ColumnValues> first(columns.size());
    GuardedRead([&] {
      ARROW_ASSIGN_OR_RAISE(const auto batch, source_->Peek(columns));
      if (batch == nullptr) return arrow::Status::OK();
      ARROW_RETURN_NOT_OK(batch->Validate());
      const int64_t end = std::min<int64_t>(rows, batch->num_rows());
      for (size_t i = 0; i < columns.size(); ++i) {
        ColumnValues values;
        if (AppendRows(*batch->column(i), 0, end, column_bytes, &values).ok())
          first[i] = std::move(values);
      }
      return arrow::Status::OK();
    }).IgnoreError();
    return first;
  }

  absl::StatusOr<size_t> Select(const std::vector<int>& columns, size_t column_bytes) override {
    width_ = columns.size();
    column_bytes_ = column_bytes;
    absl::Status status = Report(GuardedRead([&] { return source_->Start(columns); }));
    if (!status.ok()) return status;
    return 1;
  }

  absl::Status Read(size_t /*lane*/, ColumnBatch* out) override {
    out->Clear(width_);
    return Report(GuardedRead([&] {
      ARROW_RETURN_NOT_OK(FetchRows());
      return batch_ == nullptr ? arrow::Status::OK() : TakeSlice(out);
    }));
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

  // Moves on to a batch that has rows left, or to none at the end.
  arrow::Status FetchRows() {
    while (batch_ == nullptr || next_row_ == batch_->num_rows()) {
      progress_before_batch_ = source_->progress();
      next_row_ = 0;
      batch_.reset();
      ARROW_ASSIGN_OR_RAISE(batch_, source_->Next());
      if (batch_ == nullptr) break;
      ARROW_RETURN_NOT_OK(batch_->Validate());
    }
    return arrow::Status::OK();
  }

  // The last slice says how many rows should fit. If they do not, it tries fewer, and then gives a
  // single row more room.
  arrow::Status TakeSlice(ColumnBatch* out) {
    int64_t rows = std::min(slice_rows_, batch_->num_rows() - next_row_);
    for (size_t max_bytes = column_bytes_;;) {
      arrow::Status status = CopyRows(rows, max_bytes, out);
      if (status.ok()) break;
      if (!status.IsCapacityError()) return status;
      if (rows == 1) {
        max_bytes += max_bytes / 4 + 1;
        ARROW_RETURN_NOT_OK(pool_.CountOutside(kLongRowExpansion * (out->bytes() + max_bytes)));
      }
      rows = std::max<int64_t>(rows / 4, 1);
    }
    const size_t widest = std::ranges::max_element(out->columns, {}, &ColumnValues::bytes)->bytes();
    if (widest > column_bytes_) {
      ARROW_RETURN_NOT_OK(pool_.CountOutside(kLongRowExpansion * out->bytes()));
    }
    slice_rows_ = 1 + rows * (column_bytes_ - column_bytes_ / 4) / widest;
    out->rows = rows;
    next_row_ += rows;
    const double share = static_cast<double>(next_row_) / batch_->num_rows();
    out->progress = progress_before_batch_ + share * (source_->progress() - progress_before_batch_);
    source_->ReleasePages();
    return arrow::Status::OK();
  }

  arrow::Status CopyRows(int64_t rows, size_t max_bytes, ColumnBatch* out) const {
    out->Clear(width_);
    for (size_t i = 0; i < width_; ++i) {
      ColumnValues* const values = &out->columns[i];
      ARROW_RETURN_NOT_OK(
          AppendRows(*batch_->column(i), next_row_, next_row_ + rows, max_bytes, values));
      if (values->bytes() > max_bytes) return arrow::Status::CapacityError("its values are large");
    }
    return arrow::Status::OK();
  }

  absl::Status Report(const absl::Status& status) const {
    return source_failure_.ok() ? status : source_failure_;
  }

  Allowance allowance_;
  RecyclingPool pool_;
  absl::Status source_failure_;
  std::unique_ptr<IpcSource> source_;
  std::vector<ColumnSchema> schema_;

  size_t width_ = 0;
  size_t column_bytes_ = 0;
  std::shared_ptr<arrow::RecordBatch> batch_;
  int64_t next_row_ = 0;
  int64_t slice_rows_ = 1024;
  double progress_before_batch_ = 0;
};

}  // namespace

OpenedReader OpenIpc(ColumnarFormat format, int descriptor, int64_t memory_bytes) {
  return IpcReader::Open(memory_bytes, [&](arrow::MemoryPool* pool, absl::Status* /*failure*/) {
    return format == ColumnarFormat::kArrowFile ? OpenIpcFile(descriptor, pool)
                                                : OpenIpcStream(descriptor, pool);
  });
}

OpenedReader OpenIpc(ByteSource* source, int64_t memory_bytes) {
  return IpcReader::Open(memory_bytes, [&](arrow::MemoryPool* pool, absl::Status* failure) {
    return OpenIpcPipe(source, failure, pool);
  });
}

}  // namespace ccf::arrow_module
