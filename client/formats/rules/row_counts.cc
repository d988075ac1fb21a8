#include "client/formats/rules/row_counts.h"

#include <algorithm>
#include <optional>
#include <set>

#include "absl/strings/str_cat.h"
#include "base/text.h"
#include "client/formats/read/numbers.h"

namespace ccf {
namespace {

// Whether the rows, which follow a first one, could be a graph of that many nodes.
bool FitNodeCount(SampleRows rows, bool complete, int64_t nodes) {
  std::set<std::string_view> ids;
  int64_t largest = 0;
  for (const Row& row : rows) {
    for (const std::string_view id : {row[0], row[1]}) {
      ids.insert(id);
      largest = std::max(largest, ParseCount(id).value_or(0));
    }
  }
  const int64_t distinct = ids.size();
  return nodes == distinct || (nodes > distinct && (!complete || nodes >= largest));
}

// Reads "# Nodes: 75879 Edges: 508837", which is how SNAP's files start.
std::optional<int64_t> DeclaredEdges(std::string_view comment) {
  if (TakeWord(&comment) != "#" || TakeWord(&comment) != "Nodes:" ||
      !ParseCount(TakeWord(&comment)) || TakeWord(&comment) != "Edges:") {
    return std::nullopt;
  }
  return ParseCount(TakeWord(&comment));
}

}  // namespace

std::vector<RowCountWarning> FindRowCountWarnings(const Sample& sample, uint64_t first_line) {
  std::vector<RowCountWarning> warnings;
  for (const Row& comment : sample.comments) {
    if (const int64_t edges = DeclaredEdges(comment.text).value_or(0); edges > 0) {
      warnings.push_back({0, static_cast<uint64_t>(edges) - 1, 0,
                          "there are fewer edges than " + Quote(comment.text) +
                              " says, so the file may be cut short"});
    }
  }
  if (sample.rows.size() < 3) return warnings;
  const SampleRow& first = sample.rows[0];
  const uint64_t line = first_line + first.line_offset;
  // "nodes edges", the reverse, and a matrix's "rows columns entries".
  for (const auto& [node_column, edge_column] : {std::pair(0, 1), {1, 0}, {0, 2}}) {
    const std::optional<int64_t> nodes = ParseCount(first[node_column]);
    const std::optional<int64_t> edges = ParseCount(first[edge_column]);
    if (!nodes || !edges || (edge_column == 2 && first[0] != first[1]) ||
        !FitNodeCount(SampleRows(sample.rows).subspan(1), sample.complete, *nodes)) {
      continue;
    }
    const std::string warning = absl::StrCat("the first row, ", Quote(first.text),
                                             ", is read as an edge, but equals the node and edge "
                                             "counts. If that is what it holds, pass --skip-lines ",
                                             line, ".");
    for (const uint64_t directions : {1, 2}) {
      const uint64_t rows = directions * *edges + 1;
      warnings.push_back({rows, rows, line, warning});
    }
  }
  return warnings;
}

}  // namespace ccf
