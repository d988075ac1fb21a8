#include "client/cli/output/table_output.h"

#include <algorithm>
#include <array>
#include <deque>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "base/format.h"
#include "base/status.h"
#include "base/text.h"
#include "client/cli/scratch_directory.h"
#include "client/formats/write/id_parts.h"
#include "server/process.h"

namespace ccf::cli {
namespace {

// As the value of --id-columns, this takes the names from the input.
constexpr char kInputsNames[] = "auto";

// Spells out the ids' control characters, which a terminal would act on.
IdColumn EscapeForTerminal(const IdColumn& ids) {
  if (ids.type() == IdType::kInt) return ids;
  IdColumn escaped(IdType::kText);
  for (size_t i = 0; i < ids.size(); ++i) escaped.AddText(FormatId(ids.Id(i)));
  return escaped;
}

// The type of part `i` of `count`: that of the input's columns if it can be written.
ValueType PartType(const IdForm& ids, size_t i, size_t count) {
  if (ids.part_types.size() == count) {
    const ValueType type = ids.part_types[i];
    if (IsInteger(type) || type == ValueType::kText || type == ValueType::kUuid) return type;
  }
  return ids.type == IdType::kInt ? ValueType::kInt64 : ValueType::kText;
}

// A header has no way to escape a name.
absl::Status CheckColumnNames(const std::vector<ColumnSchema>& columns) {
  for (const ColumnSchema& column : columns) {
    const std::string& name = column.name;
    if (name.empty() || !IsUtf8(name) || NeedsQuotes(TableFormat::kCsv, name) ||
        NeedsTextMark(name)) {
      return UsageError("--id-columns: " + Quote(name) +
                        " cannot name a column\nGive names without quotes or separators.");
    }
    if (std::ranges::count(columns, name, &ColumnSchema::name) > 1) {
      return UsageError("--id-columns: two columns would have the name " + Quote(name));
    }
  }
  return absl::OkStatus();
}

}  // namespace

void TableOutput::Declare(Flags& flags) {
  static constexpr std::array kFormats = {TableFormat::kTsv, TableFormat::kCsv,
                                          TableFormat::kJsonLines, TableFormat::kParquet,
                                          TableFormat::kArrow};
  flags.Option(
      {"-o,--output", "FILE", "Where to write them: .tsv, .csv, .parquet, .jsonl, .csv.gz... or -"},
      [this](const std::string& path) {
        file_.path = path;
        return path.empty() ? UsageError("expected a file name") : absl::OkStatus();
      });
  flags.Choice({"--output-format", "NAME", "The format, whatever the file's name"},
               {"tsv", "csv", "jsonl", "parquet", "arrow"},
               [this](size_t i) { file_.format = kFormats[i]; });
  flags.Option({"--id-columns", "A,B", "Write ids of several parts as these columns; or auto"},
               [this](const std::string& text) {
                 part_names_ = absl::StrSplit(text, ',');
                 if (part_names_.size() > 1 || text == kInputsNames) return absl::OkStatus();
                 return UsageError("expected a name for each part, as in source,id");
               });
  flags.Switch("--raw", "In CSV, do not mark ids that look like formulas as text", &file_.raw);
}

absl::Status TableOutput::Open(bool json, int threads, const std::string& scratch_directory) {
  file_.threads = (threads != 0 ? threads : DefaultThreads()) - 1;
  file_.scratch_directory = scratch_directory.empty() ? DefaultScratchParent() : scratch_directory;
  if (file_.path.empty()) file_.path = "-";
  const bool to_output = file_.path == "-";
  if (to_output && json && !file_.format) file_.format = TableFormat::kJsonLines;
  to_terminal_ = to_output && OutputIsTerminal();
  if (to_terminal_ && file_.format && IsColumnar(*file_.format)) {
    return UsageError("a terminal cannot show Parquet or Arrow\nAdd -o FILE, or a pipe.");
  }
  CCF_ASSIGN_OR_RETURN(writer_, TableWriter::Create(file_));
  return absl::OkStatus();
}

absl::Status TableOutput::SettleParts(const IdForm& ids) {
  if (part_names_.empty()) return absl::OkStatus();
  if (ids.type == IdType::kInt) {
    return UsageError("--id-columns: the ids are integers, which have no parts");
  }
  if (part_names_.size() > 1) return absl::OkStatus();
  part_names_ = ids.part_names;
  if (!part_names_.empty()) return absl::OkStatus();
  return UsageError(
      "--id-columns auto: this command has read no ids of several columns\n"
      "Name the columns to write, as in --id-columns source,id.");
}

absl::Status TableOutput::Start(const IdForm& ids, const std::vector<OutputColumn>& columns) {
  CCF_RETURN_IF_ERROR(SettleParts(ids));
  std::vector<ColumnSchema> schema;
  for (const auto& [name, content, part_prefix] : columns) {
    const size_t part_count = content == OutputColumn::kSplitId ? part_names_.size() : 0;
    parts_.emplace_back(part_count);
    for (size_t i = 0; i < part_count; ++i) {
      schema.push_back({part_prefix + part_names_[i], PartType(ids, i, part_count)});
    }
    if (part_count > 0) continue;
    ValueType type = PartType(ids, 0, 1);
    if (content == OutputColumn::kNumber) type = ValueType::kInt64;
    if (content == OutputColumn::kText) type = ValueType::kText;
    if (content == OutputColumn::kWeight) type = ValueType::kReal;
    schema.push_back({name, type});
  }
  CCF_RETURN_IF_ERROR(CheckColumnNames(schema));
  return writer_->Start(schema);
}

absl::Status TableOutput::Write(const TableRows& rows) {
  written_ += rows.size();
  // Rows that go down a pipe may well come out on the same terminal.
  if (file_.path != "-") progress_.Update("writing: " + FormatCount(written_, "row"));

  TableRows out = {.weights = rows.weights};
  for (size_t i = 0; i < rows.ids.size(); ++i) {
    if (parts_[i].empty()) {
      out.ids.push_back(rows.ids[i]);
    } else if (const absl::Status status = SplitIds(*rows.ids[i], parts_[i]); !status.ok()) {
      return absl::InvalidArgumentError(absl::StrCat("--id-columns: ", status.message()));
    }
    for (const IdColumn& part : parts_[i]) out.ids.push_back(&part);
  }
  if (!to_terminal_) return writer_->Write(out);
  std::deque<IdColumn> escaped;
  for (const IdColumn*& ids : out.ids) ids = &escaped.emplace_back(EscapeForTerminal(*ids));
  return writer_->Write(out);
}

absl::Status TableOutput::Commit() {
  CCF_RETURN_IF_ERROR(writer_->Commit());
  ProgressLine::Erase();
  if (const std::string notice = writer_->Notice(); !notice.empty()) Note(notice);
  return absl::OkStatus();
}

}  // namespace ccf::cli
