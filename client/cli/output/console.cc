#include "client/cli/output/console.h"

#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "absl/synchronization/mutex.h"
#include "client/cli/output/events.h"
#include "client/formats/io/output_file.h"
#include "client/formats/write/cells.h"

namespace ccf::cli {
namespace {

constexpr size_t kOutputBufferBytes = size_t{64} << 10;
constexpr size_t kBarWidth = 24;
constexpr absl::Duration kRedrawInterval = absl::Milliseconds(100);

std::string pending_output;

// NOLINTNEXTLINE(bugprone-throwing-static-initialization): it is constant-initialised.
ABSL_CONST_INIT absl::Mutex error_mutex(absl::kConstInit);
bool progress_showing ABSL_GUARDED_BY(error_mutex) = false;

void WriteError(std::string_view text) { std::fwrite(text.data(), 1, text.size(), stderr); }

bool CanShowProgress() {
  const char* terminal = std::getenv("TERM");
  return isatty(STDERR_FILENO) != 0 &&
         (terminal == nullptr || terminal != std::string_view("dumb"));
}

size_t TerminalWidth() {
  winsize size{};
  return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

// Spells out what a terminal would act on: C0 controls, DEL, and the C1 controls, which UTF-8
// writes as C2 80 to C2 9F. Tabs and line feeds are left alone if they are the text's `layout`.
std::string EscapeControls(std::string_view text, bool layout) {
  std::string escaped;
  for (size_t i = 0; i < text.size(); ++i) {
    const bool c1 = text[i] == '\xc2' && i + 1 < text.size() && (text[i + 1] & 0xe0) == 0x80;
    const uint8_t byte = text[c1 ? ++i : i];
    const bool kept = layout && (byte == '\t' || byte == '\n');
    if (c1 || (absl::ascii_iscntrl(byte) && !kept)) {
      absl::StrAppendFormat(&escaped, "\\u%04x", byte);
    } else {
      escaped += text[i];
    }
  }
  return escaped;
}

size_t CharacterCount(std::string_view text) {
  return std::ranges::count_if(text, [](char byte) { return (byte & 0xc0) != 0x80; });
}

}  // namespace

absl::Status Print(std::string_view text) {
  if (OutputIsTerminal()) {
    pending_output += EscapeControls(text, /*layout=*/true);
    return FlushOutput();
  }
  pending_output += text;
  return pending_output.size() < kOutputBufferBytes ? absl::OkStatus() : FlushOutput();
}

absl::Status FlushOutput() {
  if (pending_output.empty()) return absl::OkStatus();
  absl::Status status = WriteWholeFile("-", pending_output);
  pending_output.clear();
  return status;
}

void PrintAside(std::string_view text) {
  if (!text.empty() && SendEvent("aside", {{"message", std::string(text)}})) return;
  absl::MutexLock lock(&error_mutex);
  if (std::exchange(progress_showing, false)) WriteError("\r\x1b[K");
  WriteError(EscapeControls(text, /*layout=*/true));
}

void Note(std::string_view message) {
  if (SendEvent("note", {{"message", std::string(message)}})) return;
  PrintAside(
      absl::StrCat("ccf: ", absl::StrReplaceAll(std::string(message), {{"\n", "\n     "}}), "\n"));
}

void ProgressLine::Show(const std::string& text, std::optional<double> fraction) {
  static const bool enabled = CanShowProgress();
  drawn_ = absl::Now();
  const Json share = fraction ? Json(*fraction) : Json();
  if (SendEvent("progress", {{"message", text}, {"fraction", share}}) || !enabled) return;
  std::string line = text;
  if (fraction) {
    const double done = std::clamp(*fraction, 0.0, 1.0);
    line = absl::StrFormat("[%-*s] %3.0f%%  %s", kBarWidth, std::string(done * kBarWidth, '#'),
                           100 * done, text);
  }
  absl::MutexLock lock(&error_mutex);
  progress_showing = true;
  // A line that wrapped could not be drawn over.
  WriteError(absl::StrCat("\r", line.substr(0, TerminalWidth() - 1), "\x1b[K"));
}

void ProgressLine::Update(const std::string& text, std::optional<double> fraction) {
  if (absl::Now() - drawn_ >= kRedrawInterval) Show(text, fraction);
}

void ProgressLine::Erase() { PrintAside(""); }

bool OutputIsTerminal() {
  static const bool terminal = isatty(STDOUT_FILENO) != 0;
  return terminal;
}

std::string FormatId(const NodeId& id) {
  if (const auto* number = std::get_if<int64_t>(&id)) return absl::StrCat(*number);
  return EscapeControls(std::get<std::string>(id), /*layout=*/false);
}

std::string IdCell(const NodeId& id) {
  const auto* text = std::get_if<std::string>(&id);
  if (text == nullptr || OutputIsTerminal()) return FormatId(id);
  std::string cell;
  AppendCell(TableFormat::kTsv, *text, &cell);
  return cell;
}

std::string Rows::Add(const std::vector<std::string>& cells) {
  return absl::StrCat(std::exchange(heading_, ""), absl::StrJoin(cells, "\t"), "\n");
}

Table::Table(const std::vector<Column>& columns) : rows_(1) {
  for (const Column& column : columns) {
    alignments_.push_back(column.alignment);
    rows_[0].push_back(column.heading);
  }
}

void Table::AddRow(std::vector<std::string> cells) {
  cells.resize(alignments_.size());
  rows_.push_back(std::move(cells));
}

std::string Table::ToString() const {
  std::vector<size_t> widths(alignments_.size());
  for (const auto& row : rows_) {
    for (size_t i = 0; i < row.size(); ++i) widths[i] = std::max(widths[i], CharacterCount(row[i]));
  }
  std::string text;
  for (const auto& row : rows_) {
    std::string line;
    for (size_t i = 0; i < row.size(); ++i) {
      const std::string padding(widths[i] - CharacterCount(row[i]), ' ');
      absl::StrAppend(&line, alignments_[i] == kLeft ? row[i] + padding : padding + row[i], "  ");
    }
    absl::StrAppend(&text, absl::StripTrailingAsciiWhitespace(line), "\n");
  }
  return text;
}

}  // namespace ccf::cli
