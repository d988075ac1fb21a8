// What ccf prints. Answers go to standard output, and all else to standard error.

#ifndef CCF_CLIENT_CLI_OUTPUT_CONSOLE_H_
#define CCF_CLIENT_CLI_OUTPUT_CONSOLE_H_

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "absl/time/clock.h"
#include "base/blocks/id_column.h"

namespace ccf::cli {

// Writes to standard output, through a buffer that main() flushes. On a terminal, control
// characters are spelled out.
absl::Status Print(std::string_view text);
absl::Status FlushOutput();

// Writes to standard error. Thread-safe.
void PrintAside(std::string_view text);
// The same for a message, after "ccf: " and with its later lines indented.
void Note(std::string_view message);

// Shows what is going on in one line of standard error, if that is a terminal, until this goes.
class ProgressLine {
 public:
  ProgressLine() = default;
  ProgressLine(const ProgressLine&) = delete;
  ProgressLine& operator=(const ProgressLine&) = delete;
  ~ProgressLine() { Erase(); }

  // Draws a bar before the text if the `fraction` that is done is known.
  void Show(const std::string& text, std::optional<double> fraction = std::nullopt);
  // Like Show(), for a figure that changes all the time. Skips updates that come too close
  // together.
  void Update(const std::string& text, std::optional<double> fraction = std::nullopt);

  static void Erase();

 private:
  absl::Time drawn_ = absl::Now();
};

bool OutputIsTerminal();

// The id as written, but with its control characters spelled out.
std::string FormatId(const NodeId& id);
// The id as a cell of the tab-separated rows on standard output: FormatId() for a terminal, and
// for a program the form that reads back.
std::string IdCell(const NodeId& id);

// Tab-separated rows, as many as there may be. Only a terminal gets the heading.
class Rows {
 public:
  explicit Rows(const std::string& heading) : heading_(OutputIsTerminal() ? heading + "\n" : "") {}

  // The text to print for the next row.
  std::string Add(const std::vector<std::string>& cells);

 private:
  std::string heading_;
};

// Lays out rows under a heading, in columns as wide as they need to be.
class Table {
 public:
  enum Alignment { kLeft, kRight };
  struct Column {
    std::string heading;
    Alignment alignment = kRight;
  };

  explicit Table(const std::vector<Column>& columns);

  void AddRow(std::vector<std::string> cells);
  std::string ToString() const;

 private:
  std::vector<Alignment> alignments_;
  std::vector<std::vector<std::string>> rows_;
};

}  // namespace ccf::cli

#endif  // CCF_CLIENT_CLI_OUTPUT_CONSOLE_H_
