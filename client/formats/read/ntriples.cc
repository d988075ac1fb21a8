// Reads RDF's N-Triples and N-Quads: an edge from each subject to its object.

#include <algorithm>
#include <array>
#include <optional>
#include <string>

#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "base/text.h"
#include "client/formats/read/parsers.h"
#include "client/formats/rows/row_reader.h"

namespace ccf {
namespace {

constexpr size_t kPredicate = 1;
constexpr size_t kObject = 2;

// The subject, the predicate and the object. The object is empty if it is a literal.
using Triple = std::array<std::string_view, 3>;

// Consumes an IRI or a blank node, and returns it without angle brackets. Else returns "".
std::string_view TakeResource(std::string_view* line) {
  *line = TrimBlanks(*line);
  if (line->starts_with("_:")) {
    std::string_view label = line->substr(0, line->find_first_of(" \t<"));
    label.remove_suffix(label.ends_with('.'));
    line->remove_prefix(label.size());
    return label;
  }
  const size_t close = line->find('>');
  if (!line->starts_with('<') || close == std::string_view::npos) return "";
  const std::string_view iri = line->substr(1, close - 1);
  line->remove_prefix(close + 1);
  return iri;
}

std::optional<Triple> ParseTriple(std::string_view line) {
  Triple triple;
  for (std::string_view& term : triple) term = TakeResource(&line);
  if (triple[0].empty() || triple[kPredicate].empty()) return std::nullopt;
  if (triple[kObject].empty()) {
    const bool literal =
        line.starts_with('"') && line.find('.', line.rfind('"')) != std::string::npos;
    return literal ? std::optional(triple) : std::nullopt;
  }
  TakeResource(&line);  // The graph, in N-Quads.
  line = TrimBlanks(line);
  if (!line.starts_with('.')) return std::nullopt;
  line = TrimBlanks(line.substr(1));
  return line.empty() || line.starts_with('#') ? std::optional(triple) : std::nullopt;
}

// owl:sameAs joins things, but rdf:type would join all things of a kind.
void WarnOfPredicates(uint64_t line, std::string_view first, std::string_view other,
                      Reading* reading) {
  constexpr size_t kMaxShownBytes = 200;
  if (!reading->options().where.empty() || !reading->IsFirst("predicates")) return;
  const std::string_view advised = other.ends_with("sameAs") ? other : first;
  reading->Warn(line, absl::StrCat("triples of every predicate are read as edges, among them ",
                                   Quote(first, kMaxShownBytes), " and ",
                                   Quote(other, kMaxShownBytes), ". To keep one, pass --where ",
                                   advised.size() > kMaxShownBytes
                                       ? "predicate=IRI"
                                       : ShellWord("predicate=" + std::string(advised)),
                                   "."));
}

}  // namespace

bool IsNTriples(const Head& head, std::string_view extension) {
  std::string_view text = head.text;
  return extension == ".nt" || extension == ".nq" || ParseTriple(TakeContentLine(&text));
}

absl::Status ReadNTriples(TextReading* reading) {
  CCF_ASSIGN_OR_RETURN(RowReader rows,
                       RowReader::Open(reading, "N-Triples", {"subject", "predicate", "object"}));
  std::string first_predicate;
  while (true) {
    const uint64_t line = reading->input().line();
    std::string_view text;
    CCF_ASSIGN_OR_RETURN(const bool found, reading->input().ReadLine(&text));
    if (!found) return rows.Finish();
    if (TrimBlanks(text).empty() || StartsLikeComment(text)) continue;
    const std::optional<Triple> triple = ParseTriple(text);
    if (!triple) {
      CCF_RETURN_IF_ERROR(reading->BadLine(line, "the line is not a triple: " + Quote(text),
                                           "Convert Turtle to N-Triples, fix the line"));
      continue;
    }
    const std::string_view predicate = (*triple)[kPredicate];
    if (!(*triple)[kObject].empty() && predicate != first_predicate) {
      if (first_predicate.empty()) {
        first_predicate = predicate;
      } else {
        WarnOfPredicates(line, first_predicate, predicate, reading);
      }
    }
    for (size_t slot = 0; slot < rows.needed().size(); ++slot) {
      const std::string_view term = (*triple)[rows.needed()[slot]];
      rows.cells()[slot] = term.empty() ? Value::List({}) : Value::Text(term);
    }
    CCF_RETURN_IF_ERROR(rows.Add(line));
  }
}

}  // namespace ccf
