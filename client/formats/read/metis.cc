// Reads METIS files: "nodes edges [format [constraints]]", and then each node's neighbours on a
// line of its own, which is blank if it has none.

#include <optional>
#include <set>
#include <string>
#include <vector>

#include "base/status.h"
#include "client/formats/read/declared_graph.h"
#include "client/formats/read/numbers.h"
#include "client/formats/read/parsers.h"

namespace ccf {
namespace {

struct MetisHeader {
  int64_t nodes;
  int64_t edges;
  int64_t node_values;  // The size and weights that start each line.
  bool edge_weights;    // One follows each neighbour.
  size_t words;

  // Every edge stands on the lines of both its ends, but some programs list it once.
  bool Accepts(int64_t neighbours) const {
    return neighbours == edges || (neighbours % 2 == 0 && neighbours / 2 == edges);
  }
  int64_t NeighboursAmong(int64_t words) const {
    return (words - node_values) / (edge_weights ? 2 : 1);
  }
};

std::optional<MetisHeader> ParseHeader(std::string_view line) {
  constexpr int64_t kMaxConstraints = 1024;
  const std::vector<int64_t> counts = ParseCounts(line, 4);
  if (counts.size() < 2) return std::nullopt;
  // Three binary digits: node sizes, node weights, edge weights.
  const int64_t format = counts.size() > 2 ? counts[2] : 0;
  const int64_t constraints = counts.size() > 3 ? counts[3] : 1;
  if (format > 111 || format / 10 % 10 > 1 || format % 10 > 1 || constraints > kMaxConstraints)
    return std::nullopt;
  return MetisHeader{counts[0], counts[1], format / 100 + format / 10 % 10 * constraints,
                     format % 10 == 1, counts.size()};
}

// What the lines after the header show.
struct Survey {
  bool numbers_only = true;
  bool in_range = true;
  int64_t lines = 0;        // Up to the last that is not blank.
  int64_t blank_lines = 0;  // After that.
  int64_t neighbours = 0;
  std::set<int64_t> widths;  // Of the lines that are not blank.
};

Survey TakeSurvey(std::string_view text, const MetisHeader& header) {
  Survey survey;
  while (!text.empty() && survey.numbers_only) {
    std::string_view line = TakeLine(&text);
    if (StartsLikeComment(line)) continue;
    int64_t width = 0;
    for (std::string_view word; !(word = TakeWord(&line)).empty(); ++width) {
      const int64_t place = width - header.node_values;
      if (place < 0 || (header.edge_weights && place % 2 == 1)) continue;
      const std::optional<int64_t> node = ParseCount(word);
      survey.numbers_only &= node.has_value();
      survey.in_range &= node >= 1 && node <= header.nodes;
      ++survey.neighbours;
    }
    ++survey.blank_lines;
    if (width == 0) continue;
    survey.lines += std::exchange(survey.blank_lines, 0);
    survey.widths.insert(width);
  }
  return survey;
}

// Returns the number of neighbours.
absl::StatusOr<int64_t> AddNeighbours(int64_t node, const MetisHeader& header,
                                      DeclaredGraph* graph) {
  std::string_view line = graph->text();
  for (int64_t i = 0; i < header.node_values; ++i) TakeWord(&line);
  const std::string source = std::to_string(node);
  for (int64_t count = 0;; ++count) {
    const std::string_view target = TakeWord(&line);
    if (target.empty()) return count;
    const std::string_view weight = header.edge_weights ? TakeWord(&line) : "";
    if (header.edge_weights && weight.empty())
      return graph->Unexpected("a weight after each neighbour");
    CCF_RETURN_IF_ERROR(graph->AddEdge(source, target, weight));
  }
}

}  // namespace

// The format has no mark, and edge lists are called .graph too. Their lines are all as wide.
bool IsMetis(const Head& head, std::string_view extension) {
  std::string_view rest = head.text;
  const std::optional<MetisHeader> header = ParseHeader(TakeContentLine(&rest));
  if (!header || extension == ".metis") return extension == ".metis";
  const Survey survey = TakeSurvey(rest, *header);
  if (!survey.numbers_only || header->nodes == 0) return false;
  const bool adds_up = head.complete && survey.in_range && survey.lines <= header->nodes &&
                       survey.lines + survey.blank_lines >= header->nodes &&
                       header->Accepts(survey.neighbours);
  if (extension != ".graph") {
    const bool unlike_edges = survey.widths.size() > 1 || survey.widths.contains(1);
    return head.complete
               ? adds_up && unlike_edges && survey.neighbours / 2 == header->edges
               : survey.in_range && survey.lines <= header->nodes && survey.widths.size() > 2;
  }
  if (adds_up || survey.widths.size() > 1) return true;
  if (survey.widths.empty()) return false;
  const int64_t width = *survey.widths.begin();
  const bool regular = header->nodes <= UINT32_MAX &&
                       header->Accepts(header->nodes * header->NeighboursAmong(width));
  return width != static_cast<int64_t>(header->words) || (regular && survey.in_range);
}

absl::Status ReadMetis(TextReading* reading) {
  DeclaredGraph graph("METIS", reading);
  CCF_RETURN_IF_ERROR(graph.NextContentLine().status());
  const std::optional<MetisHeader> header = ParseHeader(graph.text());
  if (!header) return graph.Unexpected("\"NODES EDGES [FORMAT [CONSTRAINTS]]\"");
  CCF_RETURN_IF_ERROR(graph.Declare(header->nodes));
  int64_t nodes = 0;
  int64_t neighbours = 0;
  while (true) {
    CCF_ASSIGN_OR_RETURN(const bool found,
                         nodes < header->nodes ? graph.NextLine() : graph.NextContentLine());
    if (!found) break;
    if (StartsLikeComment(graph.text())) continue;
    if (nodes == header->nodes)
      return graph.Unexpected("no more than " + std::to_string(nodes) + " nodes' lines");
    CCF_ASSIGN_OR_RETURN(const int64_t count, AddNeighbours(++nodes, *header, &graph));
    neighbours += count;
  }
  // The last node's blank line cannot be told from the end of a file without a final newline.
  if (nodes + 1 == header->nodes && neighbours != header->edges && header->Accepts(neighbours))
    ++nodes;
  CCF_RETURN_IF_ERROR(graph.CheckCount("nodes", header->nodes, nodes));
  if (!header->Accepts(neighbours)) {
    return graph.CheckCount("edges", header->edges,
                            neighbours / 2 == header->edges ? neighbours : neighbours / 2);
  }
  return graph.AddNodes();
}

}  // namespace ccf
