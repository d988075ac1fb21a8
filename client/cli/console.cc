#include "client/cli/console.h"

#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "absl/synchronization/mutex.h"
#include "base/status.h"
#include "base/text.h"
#include "client/formats/cells.h"
#include "client/formats/output_file.h"

namespace ccf::cli {
namespace {

constexpr size_t kOutputBufferBytes = size_t{64} << 10;
constexpr size_t kBarWidth = 24;
constexpr absl::Duration kRedrawInterval = absl::Milliseconds(100);

std::string pending_output;

ABSL_CONST_INIT absl::Mutex error_mutex(absl::kConstInit);
// When the progress line was drawn, if it is showing.
std::optional<absl::Time> progress_time ABSL_GUARDED_BY(error_mutex);

void WriteError(std::string_view text) { std::fwrite(text.data(), 1, text.size(), stderr); }

void EraseProgress() ABSL_EXCLUSIVE_LOCKS_REQUIRED(error_mutex) {
  if (progress_time) WriteError("\r\x1b[K");
  progress_time.reset();
}

bool CanShowProgress() {
  const char* terminal = std::getenv("TERM");
  return isatty(STDERR_FILENO) != 0 &&
         (terminal == nullptr || terminal != std::string_view("dumb"));
}

size_t TerminalWidth() {
  winsize size{};
  return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

// Looks for C0 controls and DEL, and for C1 controls, which UTF-8 writes as C2 80 to C2 9F.
bool HasControlCharacter(std::string_view text) {
  uint8_t previous = 0;
  for (const uint8_t byte : text) {
    if (absl::ascii_iscntrl(byte) || (previous == 0xc2 && byte < 0xa0)) return true;
    previous = byte;
  }
  return false;
}

size_t CharacterCount(std::string_view text) {
  return std::ranges::count_if(text, [](char byte) { return (byte & 0xc0) != 0x80; });
}

}  // namespace

absl::Status Print(std::string_view text) {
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
  absl::MutexLock lock(&error_mutex);
  EraseProgress();
  WriteError(text);
}

void Note(std::string_view message) {
  std::vector<std::string> lines = absl::StrSplit(std::string(message), '\n');
  for (std::string& line : lines) {
    if (HasControlCharacter(line)) line = absl::CHexEscape(line);
  }
  PrintAside(absl::StrCat("ccf: ", absl::StrJoin(lines, "\n     "), "\n"));
}

void ProgressLine::Show(const std::string& text, std::optional<double> fraction) {
  static const bool enabled = CanShowProgress();
  if (!enabled) return;
  const absl::Time now = absl::Now();
  absl::MutexLock lock(&error_mutex);
  if (now - progress_time.value_or(start_) < kRedrawInterval) return;
  progress_time = now;

  std::string line = text;
  if (fraction) {
    const double done = std::clamp(*fraction, 0.0, 1.0);
    line = absl::StrFormat("[%-*s] %3.0f%%  %s", kBarWidth, std::string(done * kBarWidth, '#'),
                           100 * done, text);
  }
  // A line that wrapped could not be drawn over.
  WriteError(absl::StrCat("\r", line.substr(0, TerminalWidth() - 1), "\x1b[K"));
}

void ProgressLine::Erase() { PrintAside(""); }

bool OutputIsTerminal() {
  static const bool terminal = isatty(STDOUT_FILENO) != 0;
  return terminal;
}

std::string FormatId(const NodeId& id) {
  if (const auto* number = std::get_if<int64_t>(&id)) return absl::StrCat(*number);
  const auto& text = std::get<std::string>(id);
  return HasControlCharacter(text) ? Quote(text) : text;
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
