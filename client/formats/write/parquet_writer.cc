// Writes Parquet. Each id is copied once, to its page, and the other threads do the rest.

#include <algorithm>
#include <optional>
#include <utility>

#include "base/status.h"
#include "client/formats/write/format_writers.h"
#include "client/formats/write/id_conversion.h"
#include "client/formats/write/page_queue.h"

namespace ccf {
namespace {

// A row group is held in memory until it is full. This counts its pages before compression.
constexpr size_t kRowGroupBytes = 12 * kMiB;
// The next row group may get so far before the last one has begun to leave.
constexpr size_t kLeadBytes = 2 * kMiB;
constexpr size_t kLargestPageBytes = 256 * kKiB;
constexpr size_t kSmallestPageBytes = 2 * kMaxIdBytes;
// More would only wait for the one that stores the pages.
constexpr int kMostSealingThreads = 6;
// For the threads' scratch, the footer, converted ids, and the rows that overfill a row group.
constexpr size_t kParquetExtraBytes = 4 * kMiB;

class ParquetWriter final : public TableWriter {
 public:
  ParquetWriter(const ArrowModule& module, TableWriterOptions options,
                std::unique_ptr<OutputFile> file)
      : module_(module), options_(std::move(options)), file_(std::move(file)) {}

  uint64_t memory_bytes() const override {
    return kArrowCodeBytes + kRowGroupBytes + kLeadBytes + kParquetExtraBytes;
  }

  absl::Status Start(const std::vector<ColumnSchema>& schema) override {
    for (const ColumnSchema& column : schema) columns_.push_back({column.type});
    chunks_.resize(schema.size());
    // Each column's last page is half empty on average, which takes an eighth of the row group.
    page_bytes_ =
        std::clamp(kRowGroupBytes / (4 * schema.size()), kSmallestPageBytes, kLargestPageBytes);
    footer_.emplace(schema, options_.scratch_directory);
    queue_.emplace(
        (kRowGroupBytes + kLeadBytes) / page_bytes_,
        std::min(options_.threads, kMostSealingThreads),
        [this](ParquetPage* page, std::string* scratch) { page->Seal(module_, scratch); },
        [this](const ParquetPage& page) { return StorePage(page); });
    return file_->Write(kParquetMark);
  }

  absl::Status Write(const TableRows& rows) override {
    for (size_t i = 0; i < rows.ids.size(); ++i) {
      CCF_ASSIGN_OR_RETURN(const IdColumn* const ids,
                           ConvertIds(*rows.ids[i], columns_[i].type, &converted_));
      CCF_RETURN_IF_ERROR(Add(i, *ids));
    }
    CCF_RETURN_IF_ERROR(Add(columns_.size() - 1, rows.weights));
    if (group_pages_ * page_bytes_ >= kRowGroupBytes) EndRowGroup();
    return absl::OkStatus();
  }

  absl::Status Commit() override {
    if (group_pages_ > 0) EndRowGroup();
    CCF_RETURN_IF_ERROR(queue_->Drain());
    CCF_RETURN_IF_ERROR(footer_->WriteTo(file_.get()));
    return file_->Commit();
  }

 private:
  struct Column {
    ValueType type;
    // In the current row group. The last page is still being filled.
    std::vector<ParquetPage*> pages;
    bool snappy = false;
  };

  template <typename Values>
  absl::Status Add(size_t index, const Values& values) {
    Column& column = columns_[index];
    size_t row = values.empty() || column.pages.empty() ? 0 : column.pages.back()->Add(values, 0);
    while (row < values.size()) {
      CCF_ASSIGN_OR_RETURN(ParquetPage* const page, queue_->Take());
      if (!column.pages.empty()) SealLastPage(&column);
      page->Reset(index, column.type, page_bytes_);
      column.pages.push_back(page);
      ++group_pages_;
      const size_t end = page->Add(values, row);
      if (std::exchange(row, end) == end) return absl::InternalError("an id is too long to write");
    }
    return absl::OkStatus();
  }

  // A column's pages in a row group share their compression, so the first decides for all.
  void SealLastPage(Column* column) {
    ParquetPage* const page = column->pages.back();
    if (column->pages.size() == 1) column->snappy = page->IsCompressible(module_, &sample_);
    page->set_snappy(column->snappy);
    queue_->Seal(page);
  }

  void EndRowGroup() {
    columns_.back().pages.back()->set_ends_row_group();
    for (Column& column : columns_) {
      SealLastPage(&column);
      queue_->Store(column.pages);
      column.pages.clear();
    }
    group_pages_ = 0;
  }

  absl::Status StorePage(const ParquetPage& page) {
    CCF_RETURN_IF_ERROR(file_->Write(page.stored()));
    page.AddTo(&chunks_[page.column()]);
    if (!page.ends_row_group()) return absl::OkStatus();
    CCF_RETURN_IF_ERROR(footer_->AddRowGroup(chunks_));
    std::ranges::fill(chunks_, ParquetChunk());
    return absl::OkStatus();
  }

  const ArrowModule& module_;
  const TableWriterOptions options_;
  size_t page_bytes_ = 0;

  // The caller's.
  std::vector<Column> columns_;
  size_t group_pages_ = 0;
  IdColumn converted_;
  std::string sample_;

  // These belong to the thread that stores a page.
  std::unique_ptr<OutputFile> file_;
  std::vector<ParquetChunk> chunks_;
  std::optional<ParquetFooter> footer_;

  std::optional<PageQueue> queue_;  // Last, so that its threads end first.
};

}  // namespace

std::unique_ptr<TableWriter> NewParquetWriter(const ArrowModule& module,
                                              const TableWriterOptions& options,
                                              std::unique_ptr<OutputFile> file) {
  return std::make_unique<ParquetWriter>(module, options, std::move(file));
}

}  // namespace ccf
