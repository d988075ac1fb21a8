#include "client/formats/write/label_writer.h"

#include <algorithm>
#include <string_view>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/decimal.h"
#include "base/status.h"
#include "client/formats/io/paths.h"
#include "client/formats/read/parsers.h"

namespace ccf {
namespace {

// More than the reader looks at to judge a file of rows this short.
constexpr size_t kBufferBytes = 256 * kKiB;

// Whether the reader finds in `tsv` the rows that it was written from.
bool ReadsBack(std::string_view tsv) {
  std::string rewritten;
  ReadCallbacks callbacks;
  callbacks.add = [&](const EdgeBlock& block) {
    for (size_t i = 0; i < block.targets.size(); ++i) {
      AppendCell(TableFormat::kTsv, block.sources.Text(i), &rewritten);
      rewritten += '\t';
      AppendCell(TableFormat::kTsv, block.targets.Text(i), &rewritten);
      rewritten += '\n';
    }
    return absl::OkStatus();
  };
  const ReadOptions options;
  Notices notices(nullptr);
  Pass pass(options, callbacks, IdType::kText, &notices);
  MemorySource source("labels", tsv);
  return ReadSource(&source, Reading("", RowKind::kEdge, options, &pass)).ok() &&
         pass.blocks.Finish().ok() && rewritten == tsv;
}

// What stands around the two cells of a row.
struct RowFrame {
  std::string_view start;
  std::string_view middle;
  std::string_view end;
};

RowFrame FrameOf(TableFormat format) {
  if (format == TableFormat::kJsonLines) return {"{\"node\":", ",\"component\":", "}\n"};
  return {"", format == TableFormat::kCsv ? "," : "\t", "\n"};
}

class FileLabelWriter : public LabelWriter {
 public:
  FileLabelWriter(const LabelWriterOptions& options, std::unique_ptr<OutputFile> file)
      : path_(options.path),
        format_(options.format.value_or(TableFormatOf(options.path))),
        frame_(FrameOf(format_)),
        marks_(format_ == TableFormat::kCsv && !options.raw),
        file_(std::move(file)) {
    if (format_ == TableFormat::kCsv)
      buffer_ = std::string(marks_ ? kMarkedCsvHeader : kRawCsvHeader) + "\n";
  }

  absl::Status Write(const IdColumn& nodes, const IdColumn& components) override {
    has_text_ |= nodes.type() == IdType::kText;
    const bool plain_ints = nodes.type() == IdType::kInt && components.type() == IdType::kInt &&
                            format_ != TableFormat::kJsonLines;
    for (size_t row = 0; row < nodes.size();) {
      row = plain_ints ? AppendIntRows(nodes, components, row) : AppendRow(nodes, components, row);
      if (buffer_.size() >= kBufferBytes) CCF_RETURN_IF_ERROR(Flush());
    }
    return absl::OkStatus();
  }

  absl::Status Commit() override {
    CCF_RETURN_IF_ERROR(Flush());
    return file_->Commit();
  }

  std::string Notice() const override {
    if (marked_cells_ == 0) return "";
    return absl::StrCat(
        DisplayName(path_), ": marked ", marked_cells_, marked_cells_ == 1 ? " cell" : " cells",
        " as text with an apostrophe, so that a spreadsheet runs no id as a formula. "
        "Pass --raw to write ids as they are.");
  }

 private:
  // These append from row `begin` on, and return the row after the last.
  size_t AppendIntRows(const IdColumn& nodes, const IdColumn& components, size_t begin) {
    constexpr size_t kBatchRows = 256;
    constexpr size_t kMaxRowBytes = 48;
    char batch[kBatchRows * kMaxRowBytes];
    char* out = batch;
    const char separator = frame_.middle[0];
    const size_t end = std::min(begin + kBatchRows, nodes.size());
    for (size_t row = begin; row < end; ++row) {
      out = PutInt(nodes.Int(row), out);
      *out++ = separator;
      out = PutInt(components.Int(row), out);
      *out++ = '\n';
    }
    buffer_.append(batch, out - batch);
    return end;
  }

  size_t AppendRow(const IdColumn& nodes, const IdColumn& components, size_t row) {
    buffer_ += frame_.start;
    AppendId(nodes, row);
    buffer_ += frame_.middle;
    AppendId(components, row);
    buffer_ += frame_.end;
    return row + 1;
  }

  void AppendId(const IdColumn& ids, size_t row) {
    if (ids.type() == IdType::kInt) {
      char digits[32];
      buffer_.append(digits, PutInt(ids.Int(row), digits) - digits);
    } else if (marks_) {
      marked_cells_ += AppendMarkedCsvCell(ids.Text(row), &buffer_);
    } else {
      AppendCell(format_, ids.Text(row), &buffer_);
    }
  }

  // TSV has no header, so its first row could be taken for one, or for the start of another
  // format. Quotes around the first id rule that out.
  void ProtectFirstRow() {
    if (buffer_.starts_with('"') || ReadsBack(buffer_)) return;
    // An id without quotes has no tab and no quote in it.
    buffer_.insert(buffer_.find('\t'), 1, '"').insert(0, 1, '"');
  }

  absl::Status Flush() {
    if (!std::exchange(flushed_, true) && has_text_ && format_ == TableFormat::kTsv &&
        !buffer_.empty())
      ProtectFirstRow();
    absl::Status status = file_->Write(buffer_);
    buffer_.clear();
    return status;
  }

  const std::string path_;
  const TableFormat format_;
  const RowFrame frame_;
  const bool marks_;
  std::unique_ptr<OutputFile> file_;
  std::string buffer_;
  bool has_text_ = false;
  bool flushed_ = false;
  uint64_t marked_cells_ = 0;
};

}  // namespace

absl::StatusOr<std::unique_ptr<LabelWriter>> LabelWriter::Create(
    const LabelWriterOptions& options) {
  const std::string extension = ContentExtension(options.path);
  for (const std::string_view foreign :
       {".parquet", ".xlsx", ".xls", ".ods", ".arrow", ".feather", ".orc", ".avro"}) {
    if (extension != foreign || options.format) continue;
    return absl::InvalidArgumentError(DisplayName(options.path) + ": labels cannot be written as " +
                                      extension + "\nName a .tsv, .csv or .jsonl file.");
  }
  CCF_ASSIGN_OR_RETURN(std::unique_ptr<OutputFile> file, OutputFile::Create(options.path));
  return std::make_unique<FileLabelWriter>(options, std::move(file));
}

}  // namespace ccf
