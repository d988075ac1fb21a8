// Formats rows as TSV, CSV or JSON Lines, while a second thread compresses and writes the last lot.

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstring>
#include <string>
#include <string_view>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/decimal.h"
#include "base/status.h"
#include "client/formats/io/background.h"
#include "client/formats/io/paths.h"
#include "client/formats/read/parsers.h"
#include "client/formats/write/cells.h"
#include "client/formats/write/format_writers.h"

namespace ccf {
namespace {

// Whether the reader finds in `tsv` the ids that it was written from.
bool ReadsBack(std::string_view tsv) {
  std::string_view rest = tsv;
  std::string ids;
  ReadCallbacks callbacks;
  callbacks.add = [&](const EdgeBlock& block) {
    for (size_t i = 0; i < block.targets.size(); ++i) {
      ids.clear();
      AppendCell(TableFormat::kTsv, block.sources.Text(i), &ids);
      ids += '\t';
      AppendCell(TableFormat::kTsv, block.targets.Text(i), &ids);
      if (!rest.starts_with(ids + '\n') && !rest.starts_with(ids + '\t')) {
        return absl::AbortedError("misread");
      }
      rest.remove_prefix(rest.find('\n', ids.size()) + 1);
    }
    return absl::OkStatus();
  };
  const ReadOptions options;
  Notices notices(nullptr);
  Pass pass(options, callbacks, IdType::kText, &notices);
  MemorySource source("labels", tsv);
  return ReadSource(&source, Reading("", RowKind::kEdge, options, &pass)).ok() &&
         pass.blocks.Finish().ok() && rest.empty();
}

// TSV has no header, so its first row could be taken for one, or for the start of another format.
// If so, this puts quotes around the first id. `tsv` is whole rows of two ids and perhaps a weight.
void ProtectFirstRow(std::string* tsv) {
  if (tsv->empty() || tsv->starts_with('"') || ReadsBack(*tsv)) return;
  // An id without quotes has no tab and no quote in it.
  tsv->insert(tsv->find('\t'), 1, '"').insert(0, 1, '"');
}

// More than the reader looks at to judge a file, so that ProtectFirstRow() sees what it would see.
constexpr size_t kTextBufferBytes = 384 * kKiB;
// Room for any number, with the bytes that PutInt() may write past it.
constexpr size_t kMaxNumberBytes = 32;
// A byte of an id becomes at most this many, as in \u001f.
constexpr size_t kMaxEscapeBytes = 6;

char* PutText(std::string_view text, char* out) {
  if (text.size() == 1) {  // As separators are. This saves a call for each cell.
    *out = text[0];
  } else {
    std::memcpy(out, text.data(), text.size());
  }
  return out + text.size();
}

size_t LongestText(const IdColumn& ids) {
  uint32_t longest = 0;
  uint32_t begin = 0;
  for (const uint32_t end : ids.text_ends()) {
    longest = std::max(longest, end - std::exchange(begin, end));
  }
  return longest;
}

class TextWriter final : public TableWriter {
 public:
  TextWriter(const TableWriterOptions& options, TableFormat format,
             std::unique_ptr<OutputFile> file)
      : path_(options.path),
        format_(format),
        marks_(format == TableFormat::kCsv && !options.raw),
        file_(std::move(file)) {}

  uint64_t memory_bytes() const override { return kWriterBytes; }

  absl::Status Start(const std::vector<ColumnSchema>& columns) override {
    std::vector<std::string> names;
    for (const ColumnSchema& column : columns) {
      leads_.push_back(LeadOf(column.name, /*first=*/names.empty()));
      names.push_back(column.name);
    }
    weighted_ = columns.back().type == ValueType::kReal;
    if (format_ != TableFormat::kCsv) return absl::OkStatus();
    const bool may_have_marks = std::ranges::count(columns, ValueType::kText, &ColumnSchema::type);
    filling_ = CsvHeader(names, marks_, may_have_marks) + "\n";
    used_ = filling_.size();
    return absl::OkStatus();
  }

  absl::Status Write(const TableRows& rows) override {
    const size_t max_row_bytes = Prepare(rows);
    for (size_t row = 0; row < rows.size();) {
      filling_.resize(std::max(filling_.size(), kTextBufferBytes + max_row_bytes));
      row = Fill(rows, row);
      if (used_ >= kTextBufferBytes) CCF_RETURN_IF_ERROR(Flush());
    }
    return absl::OkStatus();
  }

  absl::Status Commit() override {
    CCF_RETURN_IF_ERROR(Flush());
    CCF_RETURN_IF_ERROR(background_.Wait());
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
  enum class CellStyle { kInt, kVerbatim, kVerbatimInQuotes, kEscaped };

  // How to write one column of the current rows.
  struct Cells {
    std::string_view lead;
    const IdColumn* ids;
    CellStyle style;
  };

  // What stands before a column's cell.
  std::string LeadOf(const std::string& name, bool first) const {
    if (format_ != TableFormat::kJsonLines) {
      return first ? "" : format_ == TableFormat::kCsv ? "," : "\t";
    }
    std::string lead = first ? "{" : ",";
    AppendCell(format_, name, &lead);
    return lead + ":";
  }

  // Ids that need escaping are rare, so it pays to look for them in a whole column at once.
  CellStyle StyleOf(const IdColumn& ids) const {
    if (ids.type() == IdType::kInt) return CellStyle::kInt;
    if (!AreAllVerbatim(format_, ids)) return CellStyle::kEscaped;
    return format_ == TableFormat::kJsonLines ? CellStyle::kVerbatimInQuotes : CellStyle::kVerbatim;
  }

  // Sets `cells_`, and returns the most that one of the rows can take.
  size_t Prepare(const TableRows& rows) {
    size_t bytes = 0;
    for (const std::string& lead : leads_) bytes += lead.size() + kMaxNumberBytes;
    cells_.clear();
    for (const IdColumn* ids : rows.ids) {
      cells_.push_back({leads_[cells_.size()], ids, StyleOf(*ids)});
      if (ids->type() == IdType::kInt) continue;
      has_text_ = true;
      bytes += kMaxEscapeBytes * LongestText(*ids);
    }
    return bytes;
  }

  // Formats rows from `row` on until the buffer is full. Returns the row after the last.
  size_t Fill(const TableRows& rows, size_t row) {
    const std::span<const Cells> columns = cells_;
    const std::string_view line_end = format_ == TableFormat::kJsonLines ? "}\n" : "\n";
    const char* const full = filling_.data() + kTextBufferBytes;
    char* out = filling_.data() + used_;
    for (const size_t end = rows.size(); row < end && out < full; ++row) {
      for (const Cells& column : columns) {
        if (!column.lead.empty()) out = PutText(column.lead, out);
        out = PutCell(column, row, out);
      }
      if (weighted_) out = PutWeight(rows.weights[row], PutText(leads_.back(), out));
      out = PutText(line_end, out);
    }
    used_ = out - filling_.data();
    return row;
  }

  char* PutCell(const Cells& column, size_t row, char* out) {
    if (column.style == CellStyle::kInt) return PutInt(column.ids->Int(row), out);
    const std::string_view id = column.ids->Text(row);
    if (column.style == CellStyle::kVerbatim) return PutText(id, out);
    if (column.style == CellStyle::kEscaped) return PutText(Escape(id), out);
    return PutText("\"", PutText(id, PutText("\"", out)));
  }

  std::string_view Escape(std::string_view id) {
    escaped_.clear();
    if (marks_) {
      marked_cells_ += AppendMarkedCsvCell(id, &escaped_);
    } else {
      AppendCell(format_, id, &escaped_);
    }
    return escaped_;
  }

  // With the fewest digits that read back as the same number. JSON has no number for infinity.
  char* PutWeight(double weight, char* out) const {
    if (format_ == TableFormat::kJsonLines && std::isinf(weight)) {
      return PutText(weight > 0 ? "\"Infinity\"" : "\"-Infinity\"", out);
    }
    return std::to_chars(out, out + kMaxNumberBytes, weight).ptr;
  }

  absl::Status Flush() {
    const bool first = !std::exchange(flushed_, true);
    if (first && has_text_ && format_ == TableFormat::kTsv && cells_.size() == 2) {
      filling_.resize(used_);
      ProtectFirstRow(&filling_);
      used_ = filling_.size();
    }
    CCF_RETURN_IF_ERROR(background_.Wait());
    std::swap(filling_, leaving_);
    const std::string_view text(leaving_.data(), std::exchange(used_, 0));
    background_.Start([this, text] { return file_->Write(text); });
    return absl::OkStatus();
  }

  const std::string path_;
  const TableFormat format_;
  const bool marks_;
  std::unique_ptr<OutputFile> file_;
  std::vector<std::string> leads_;
  bool weighted_ = false;

  std::vector<Cells> cells_;
  std::string escaped_;
  bool has_text_ = false;
  uint64_t marked_cells_ = 0;

  std::string filling_;
  size_t used_ = 0;  // Of `filling_`.
  std::string leaving_;
  bool flushed_ = false;
  Background background_;
};

}  // namespace

std::unique_ptr<TableWriter> NewTextWriter(const TableWriterOptions& options, TableFormat format,
                                           std::unique_ptr<OutputFile> file) {
  return std::make_unique<TextWriter>(options, format, std::move(file));
}

}  // namespace ccf
