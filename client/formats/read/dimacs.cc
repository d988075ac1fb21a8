// Reads DIMACS files: "c" comments, "p PROBLEM nodes edges", and an "a" or "e" line for each edge.
// The PACE challenges use the same, without the letter before an edge.

#include <algorithm>
#include <vector>

#include "base/status.h"
#include "client/formats/read/declared_graph.h"
#include "client/formats/read/numbers.h"
#include "client/formats/read/parsers.h"

namespace ccf {
namespace {

bool IsComment(std::string_view line) { return TrimBlanks(line).starts_with('c'); }

struct ProblemLine {
  std::string_view problem;
  std::vector<int64_t> counts;  // Empty if it is not a problem line.
};

ProblemLine ParseProblemLine(std::string_view line) {
  if (TakeWord(&line) != "p") return {};
  const std::string_view problem = TakeWord(&line);
  return {problem, ParseCounts(line, 2)};
}

// Reads a line that is not a comment. Returns false if there is none.
absl::StatusOr<bool> NextStatement(DeclaredGraph* graph) {
  while (true) {
    CCF_ASSIGN_OR_RETURN(const bool found, graph->NextContentLine());
    if (!found || !IsComment(graph->text())) return found;
  }
}

}  // namespace

bool IsDimacs(const Head& head, std::string_view extension) {
  constexpr std::string_view kProblems[] = {"sp",  "edge", "edges", "col", "max", "min",
                                            "asn", "tw",   "ds",    "cep", "cnf"};
  const bool named =
      extension == ".gr" || extension == ".col" || extension == ".clq" || extension == ".dimacs";
  std::string_view rest = head.text;
  std::string_view line;
  do {
    line = TakeContentLine(&rest);
  } while (IsComment(line));
  if (line.empty()) return named && !head.text.empty();
  const ProblemLine parsed = ParseProblemLine(line);
  return parsed.counts.size() == 2 && (named || std::ranges::count(kProblems, parsed.problem) > 0);
}

absl::Status ReadDimacs(TextReading* reading) {
  DeclaredGraph graph("DIMACS", reading);
  CCF_RETURN_IF_ERROR(NextStatement(&graph).status());
  const auto [problem, counts] = ParseProblemLine(graph.text());
  if (counts.size() != 2 || problem == "cnf")
    return graph.Unexpected("a graph's \"p PROBLEM NODES EDGES\"");
  CCF_RETURN_IF_ERROR(graph.Declare(counts[0]));
  int64_t edges = 0;
  while (true) {
    CCF_ASSIGN_OR_RETURN(const bool found, NextStatement(&graph));
    if (!found) break;
    std::string_view rest = graph.text();
    const std::string_view letter = TakeWord(&rest);
    if (letter == "n" || letter == "v") continue;  // A node's supply, weight or position.
    CCF_RETURN_IF_ERROR(graph.AddEdge(letter == "a" || letter == "e" ? rest : graph.text()));
    ++edges;
  }
  CCF_RETURN_IF_ERROR(graph.CheckCount("edges", counts[1], edges));
  return graph.AddNodes();
}

}  // namespace ccf
