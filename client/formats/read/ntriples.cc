// Reads RDF's N-Triples and N-Quads: an edge from each subject to its object.

#include <algorithm>
#include <array>
#include <charconv>
#include <cstdint>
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

// Consumes an escape of four hexadecimal digits after \u, or eight after \U, if it is a character.
std::optional<uint32_t> TakeIriEscape(std::string_view* text) {
  if (!text->starts_with("\\u") && !text->starts_with("\\U")) return std::nullopt;
  const size_t size = (*text)[1] == 'u' ? 6 : 10;
  if (text->size() < size) return std::nullopt;
  uint32_t code = 0;
  const char* const end = text->data() + size;
  if (std::from_chars(text->data() + 2, end, code, 16).ptr != end || code == 0 || code > 0x10FFFF)
    return std::nullopt;
  text->remove_prefix(size);
  return code;
}

// Older writers escape a character above U+FFFF as the two halves that UTF-16 has for it.
std::optional<uint32_t> TakeIriCharacter(std::string_view* text) {
  std::string_view rest = *text;
  std::optional<uint32_t> code = TakeIriEscape(&rest);
  if (code && *code >= 0xD800 && *code < 0xE000) {
    const uint32_t low = TakeIriEscape(&rest).value_or(0);
    if (*code >= 0xDC00 || low < 0xDC00 || low >= 0xE000) return std::nullopt;
    code = 0x10000 + ((*code - 0xD800) << 10) + (low - 0xDC00);
  }
  if (code) *text = rest;
  return code;
}

void AppendAsUtf8(uint32_t code, std::string* out) {
  constexpr uint8_t kLeadBits[] = {0x00, 0xC0, 0xE0, 0xF0};
  int more = 0;
  for (const uint32_t limit : {0x80U, 0x800U, 0x10000U}) more += code >= limit ? 1 : 0;
  out->push_back(static_cast<char>(kLeadBits[more] | code >> (6 * more)));
  while (more-- > 0) out->push_back(static_cast<char>(0x80 | (code >> (6 * more) & 0x3F)));
}

// An escape is only another way to write its character. A malformed one stays as it is.
std::string_view UnescapeIri(std::string_view iri, std::string* scratch) {
  if (iri.find('\\') == std::string_view::npos) return iri;
  scratch->clear();
  while (!iri.empty()) {
    if (const std::optional<uint32_t> code = TakeIriCharacter(&iri)) {
      AppendAsUtf8(*code, scratch);
    } else {
      scratch->push_back(iri.front());
      iri.remove_prefix(1);
    }
  }
  return *scratch;
}

// RDF gives each file its own blank nodes, but the parts of one dump share theirs.
void WarnOfBlankNodes(uint64_t line, const Triple& triple, Reading* reading) {
  const std::string_view node = triple[0].starts_with("_:") ? triple[0] : triple[kObject];
  if (!node.starts_with("_:") || !reading->IsFirst("blank nodes") ||
      ++reading->pass().files_with_blank_nodes != 2) {
    return;
  }
  reading->Warn(line, "an earlier file has blank nodes too, and a label such as " + Quote(node) +
                          " is one node in all files. Unless they are parts of one dump, give "
                          "each file's blank nodes labels of their own.");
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
  std::array<std::string, 3> unescaped;
  while (true) {
    const uint64_t line = reading->input().line();
    std::string_view text;
    CCF_ASSIGN_OR_RETURN(const bool found, reading->input().ReadLine(&text));
    if (!found) return rows.Finish();
    if (TrimBlanks(text).empty() || StartsLikeComment(text)) continue;
    std::optional<Triple> triple = ParseTriple(text);
    if (!triple) {
      CCF_RETURN_IF_ERROR(reading->BadLine(line, "the line is not a triple: " + Quote(text),
                                           "Convert Turtle to N-Triples, fix the line"));
      continue;
    }
    for (size_t i = 0; i < unescaped.size(); ++i)
      (*triple)[i] = UnescapeIri((*triple)[i], &unescaped[i]);
    WarnOfBlankNodes(line, *triple, reading);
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
