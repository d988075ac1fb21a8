// What ccf prints. Answers go to standard output, and all else to standard error.

#ifndef CCF_CLIENT_CLI_CONSOLE_H_
#define CCF_CLIENT_CLI_CONSOLE_H_

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "base/id_column.h"

namespace ccf::cli {

// Writes to standard output, through a buffer that main() flushes.
absl::Status Print(std::string_view text);
absl::Status FlushOutput();

// Writes "ccf: " and the message to standard error, with its later lines indented. Thread-safe.
void Note(std::string_view message);

// "1,234,567".
std::string FormatCount(int64_t count);
// "1 edge" or "1,024 edges".
std::string FormatCount(int64_t count, std::string_view noun);
// "0.25s" or "3m05s".
std::string FormatSeconds(double seconds);
// The id as written, or quoted if it holds what a terminal would act on.
std::string FormatId(const NodeId& id);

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

#endif  // CCF_CLIENT_CLI_CONSOLE_H_
