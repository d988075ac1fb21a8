// Gathers rows into batches, which the Arrow module encodes and writes on a second thread.

#include <utility>

#include "base/status.h"
#include "client/formats/arrow/arrow_module.h"
#include "client/formats/io/background.h"
#include "client/formats/io/paths.h"
#include "client/formats/write/format_writers.h"

namespace ccf {
namespace {

constexpr size_t kColumnBatchBytes = kMiB;

void AppendIds(const IdColumn& ids, ColumnValues* values) {
  if (ids.type() == IdType::kText) {
    const uint32_t offset = values->text.size();
    values->text.append(ids.text_data());
    for (const uint32_t end : ids.text_ends()) values->text_ends.push_back(offset + end);
  } else if (ids.narrow()) {
    values->ints.insert(values->ints.end(), ids.narrow_ints().begin(), ids.narrow_ints().end());
  } else {
    values->ints.insert(values->ints.end(), ids.wide_ints().begin(), ids.wide_ints().end());
  }
}

class BatchingWriter final : public TableWriter {
 public:
  BatchingWriter(const ArrowModule& module, ColumnarFormat format, std::unique_ptr<OutputFile> file)
      : module_(module), format_(format), file_(std::move(file)) {}

  absl::Status Start(const std::vector<ColumnSchema>& columns) override {
    filling_.Clear(columns.size());
    CCF_ASSIGN_OR_RETURN(writer_, module_.NewWriter(format_, columns, file_.get()));
    return absl::OkStatus();
  }

  absl::Status Write(const TableRows& rows) override {
    for (size_t i = 0; i < rows.ids.size(); ++i) AppendIds(*rows.ids[i], &filling_.columns[i]);
    std::vector<double>& weights = filling_.columns.back().reals;
    weights.insert(weights.end(), rows.weights.begin(), rows.weights.end());
    filling_.rows += rows.size();
    return filling_.bytes() >= kColumnBatchBytes ? Flush() : absl::OkStatus();
  }

  absl::Status Commit() override {
    if (filling_.rows > 0) CCF_RETURN_IF_ERROR(Flush());
    CCF_RETURN_IF_ERROR(background_.Wait());
    CCF_RETURN_IF_ERROR(writer_->Finish());
    return file_->Commit();
  }

 private:
  absl::Status Flush() {
    CCF_RETURN_IF_ERROR(background_.Wait());
    std::swap(filling_, leaving_);
    filling_.Clear(leaving_.columns.size());
    background_.Start([this] { return writer_->Write(leaving_); });
    return absl::OkStatus();
  }

  const ArrowModule& module_;
  const ColumnarFormat format_;
  std::unique_ptr<OutputFile> file_;
  std::unique_ptr<ColumnarWriter> writer_;
  ColumnBatch filling_;
  ColumnBatch leaving_;
  Background background_;
};

ColumnarFormat ColumnarFormatOf(const std::string& path, TableFormat format) {
  if (format == TableFormat::kParquet) return ColumnarFormat::kParquet;
  // The reader of a pipe cannot look for a footer.
  const bool stream = path == "-" || ContentExtension(path) == ".arrows";
  return stream ? ColumnarFormat::kArrowStream : ColumnarFormat::kArrowFile;
}

}  // namespace

absl::StatusOr<std::unique_ptr<TableWriter>> NewColumnarWriter(const std::string& path,
                                                               TableFormat format,
                                                               std::unique_ptr<OutputFile> file) {
  if (format == TableFormat::kParquet && !CompressionSuffix(path).empty()) {
    return absl::InvalidArgumentError(
        DisplayName(path) + ": Parquet is compressed already, and other tools could not read it " +
        "inside an archive\nEnd the name with .parquet.");
  }
  CCF_ASSIGN_OR_RETURN(const ArrowModule* const module, LoadArrowModule());
  ReleaseArrowCode();  // A job may run before the first row comes.
  return std::make_unique<BatchingWriter>(*module, ColumnarFormatOf(path, format), std::move(file));
}

}  // namespace ccf
