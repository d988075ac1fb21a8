#include "client/cli/label_output.h"

#include <array>

#include "base/format.h"
#include "base/status.h"
#include "client/cli/console.h"

namespace ccf::cli {
namespace {

// Spells out the ids' control characters, which a terminal would act on.
class TerminalWriter final : public LabelWriter {
 public:
  explicit TerminalWriter(std::unique_ptr<LabelWriter> writer) : writer_(std::move(writer)) {}

  absl::Status Write(const IdColumn& nodes, const IdColumn& components) override {
    return writer_->Write(Escape(nodes), Escape(components));
  }
  absl::Status Commit() override { return writer_->Commit(); }
  std::string Notice() const override { return writer_->Notice(); }

 private:
  static IdColumn Escape(const IdColumn& ids) {
    if (ids.type() == IdType::kInt) return ids;
    IdColumn escaped(IdType::kText);
    for (size_t i = 0; i < ids.size(); ++i) escaped.AddText(FormatId(ids.Id(i)));
    return escaped;
  }

  std::unique_ptr<LabelWriter> writer_;
};

}  // namespace

void LabelOutput::Declare(Flags& flags) {
  static constexpr std::array kFormats = {TableFormat::kTsv, TableFormat::kCsv,
                                          TableFormat::kJsonLines};
  flags.Group("Labels");
  flags.Option({"-o,--output", "FILE", "Where to write them: .tsv, .csv, .jsonl, .csv.gz... or -"},
               [this](const std::string& path) {
                 file_.path = path;
                 return path.empty() ? UsageError("expected a file name") : absl::OkStatus();
               });
  flags.Choice({"--output-format", "NAME", "The format, whatever the file's name"},
               {"tsv", "csv", "jsonl"}, [this](size_t i) { file_.format = kFormats[i]; });
  flags.Int({"--min-size", "N", "Only the nodes of components with at least so many"}, 1, INT64_MAX,
            &rows_.min_component_size);
  flags.Switch("--non-roots", "Leave out each component's smallest node: the rows to delete",
               &rows_.non_roots_only);
  flags.Switch("--consecutive", "Number the components from 0, in place of their smallest ids",
               &rows_.include_component_numbers);
  flags.Switch("--raw", "In CSV, do not mark ids that look like formulas as text", &file_.raw);
}

bool LabelOutput::has_options() const {
  return file_.format || file_.raw || rows_.min_component_size > 0 || rows_.non_roots_only ||
         rows_.include_component_numbers;
}

absl::Status LabelOutput::Open(bool json) {
  if (file_.path.empty()) file_.path = "-";
  const bool to_output = file_.path == "-";
  if (to_output && json && !file_.format) file_.format = TableFormat::kJsonLines;
  CCF_ASSIGN_OR_RETURN(writer_, LabelWriter::Create(file_));
  if (to_output && OutputIsTerminal())
    writer_ = std::make_unique<TerminalWriter>(std::move(writer_));
  return absl::OkStatus();
}

absl::Status LabelOutput::Write(Client& client, const std::string& result) {
  ProgressLine progress;
  int64_t written = 0;
  IdColumn numbers;
  CCF_RETURN_IF_ERROR(client.StreamLabels(result, rows_, [&](const LabelRows& rows) {
    written += rows.nodes.size();
    // Rows that go down a pipe may well come out on the same terminal.
    if (file_.path != "-") progress.Update("writing: " + FormatCount(written, "row"));
    if (!rows_.include_component_numbers) return writer_->Write(rows.nodes, rows.components);
    numbers.Clear(IdType::kInt);
    numbers.AddInts(rows.component_numbers);
    return writer_->Write(rows.nodes, numbers);
  }));
  CCF_RETURN_IF_ERROR(writer_->Commit());
  if (const std::string notice = writer_->Notice(); !notice.empty()) Note(notice);
  return absl::OkStatus();
}

}  // namespace ccf::cli
