#include "client/formats/detect/sql_output.h"

#include <algorithm>

#include "client/formats/io/text_input.h"
#include "client/formats/read/numbers.h"

namespace ccf {

bool IsRuler(std::string_view line) {
  return line.find_first_not_of("-=+|:,; \t") == std::string_view::npos &&
         (line.find("--") != std::string_view::npos || line.find("==") != std::string_view::npos);
}

bool IsFooter(std::string_view line) {
  line = TrimBlanks(line);
  if (line.starts_with("Time taken: ") || line.starts_with("Completion time: ")) return true;
  const bool enclosed = line.starts_with('(');
  line.remove_prefix(enclosed);
  if (line.empty() || line[0] < '0' || line[0] > '9' || !ParseCount(TakeWord(&line))) return false;
  if (!line.starts_with(" row")) return false;
  line.remove_prefix(line.starts_with(" rows") ? 5 : 4);
  if (enclosed) return line == ")" || line == " affected)" || line == "(s) affected)";
  return line.starts_with(" in set") || line.starts_with(" selected");
}

bool IsTruncationNote(std::string_view line) { return line.starts_with("only showing top "); }

}  // namespace ccf
