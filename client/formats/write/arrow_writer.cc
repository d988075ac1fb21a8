// Writes Arrow IPC. It gathers rows into batches, which the module writes on a second thread.

#include <utility>

#include "base/status.h"
#include "client/formats/arrow/arrow_module.h"
#include "client/formats/io/background.h"
#include "client/formats/io/paths.h"
#include "client/formats/write/format_writers.h"
#include "client/formats/write/id_conversion.h"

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

class ArrowWriter final : public TableWriter {
 public:
  ArrowWriter(const ArrowModule& module, ColumnarFormat format, std::unique_ptr<OutputFile> file)
      : module_(module), format_(format), file_(std::move(file)) {}

  // It has two batches, and the rows that come last may double one.
  uint64_t memory_bytes() const override {
    return kArrowCodeBytes + 4 * kColumnBatchBytes + kWriterBytes;
  }

  absl::Status Start(const std::vector<ColumnSchema>& columns) override {
    columns_ = columns;
    filling_.Clear(columns.size());
    CCF_ASSIGN_OR_RETURN(writer_, module_.NewIpcWriter(format_, columns, file_.get()));
    return absl::OkStatus();
  }

  absl::Status Write(const TableRows& rows) override {
    for (size_t i = 0; i < rows.ids.size(); ++i) {
      CCF_ASSIGN_OR_RETURN(const IdColumn* const ids,
                           ConvertIds(*rows.ids[i], columns_[i].type, &converted_));
      AppendIds(*ids, &filling_.columns[i]);
    }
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
  std::unique_ptr<IpcWriter> writer_;
  std::vector<ColumnSchema> columns_;
  IdColumn converted_;
  ColumnBatch filling_;
  ColumnBatch leaving_;
  Background background_;
};

}  // namespace

std::unique_ptr<TableWriter> NewArrowWriter(const ArrowModule& module, const std::string& path,
                                            std::unique_ptr<OutputFile> file) {
  // The reader of a pipe cannot look for a footer.
  const bool stream = path == "-" || ContentExtension(path) == ".arrows";
  return std::make_unique<ArrowWriter>(
      module, stream ? ColumnarFormat::kArrowStream : ColumnarFormat::kArrowFile, std::move(file));
}

}  // namespace ccf
