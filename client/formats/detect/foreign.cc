#include "client/formats/detect/foreign.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "base/text.h"
#include "client/formats/io/text_input.h"

namespace ccf {
namespace {

using namespace std::string_view_literals;

struct Signature {
  std::string_view start;
  std::string_view what;
  std::string_view advice;
  size_t offset = 0;
};

constexpr std::string_view kUnpackAdvice = "Unpack it first: 7z x FILE";

constexpr Signature kBinarySignatures[] = {
    {"FEA1", "a Feather file of version 1",
     R"-(Convert it: python -c "import pandas; pandas.read_feather('FILE').to_parquet('edges.parquet')")-"},
    {"ORC", "an ORC file",
     R"-(Convert it: python -c "import pandas; pandas.read_orc('FILE').to_csv('edges.csv')")-"},
    {"Obj\1", "an Avro file", "Convert it: fastavro FILE > edges.jsonl"},
    {"SQLite format 3", "an SQLite database",
     "Export the edges: sqlite3 -csv -header FILE 'SELECT * FROM edges' > edges.csv"},
    {"\xD0\xCF\x11\xE0", "an Excel xls workbook, or another Office file",
     "Save the sheet as CSV, or convert it: soffice --headless --convert-to csv FILE"},
    {"\x93NUMPY", "a NumPy array",
     R"-(Convert it: python -c "import numpy; numpy.savetxt('edges.txt', numpy.load('FILE'), '%s')")-"},
    {"\x89HDF", "an HDF5 file", "Export the edges as CSV, as with pandas.read_hdf() and to_csv()."},
    {"%PDF-", "a PDF document", "Export the edges as CSV from the program that made it."},
    {"ustar", "a tar archive", "Pipe in the right file: tar -xOf FILE NAME | ccf ... -", 257},
    {"\x04\x22\x4D\x18", "an LZ4 file", "Pipe it in: lz4 -dc FILE | ccf ... -"},
    {"\xFF\x06\0\0sNaPpY"sv, "a Snappy file", "Pipe it in: snzip -dc FILE | ccf ... -"},
    {"7z\xBC\xAF", "a 7-Zip archive", kUnpackAdvice},
    {"Rar!\x1A", "a RAR archive", kUnpackAdvice},
};

constexpr std::string_view kXmlAdvice =
    "Convert GraphML, or with read_gexf GEXF: python -c \"import networkx as n; "
    "n.write_edgelist(n.read_graphml('FILE'), 'edges.tsv', delimiter='\\t', data=False)\"";
constexpr std::string_view kPageAdvice = "A download may have fetched the page and not the file.";

// In lower case.
constexpr Signature kTextSignatures[] = {
    {"<?xml", "an XML document", kXmlAdvice},
    {"<graphml", "a GraphML document", kXmlAdvice},
    {"<gexf", "a GEXF document", kXmlAdvice},
    {"<!doctype html", "a web page", kPageAdvice},
    {"<html", "a web page", kPageAdvice},
    {"version https://git-lfs", "a Git LFS pointer", "Fetch the file: git lfs pull"},
    {"*vertices ", "a Pajek network", "Convert it with networkx's read_pajek and write_edgelist."},
    {"*network ", "a Pajek network", "Convert it with networkx's read_pajek and write_edgelist."},
    {"\u250C\u2500", "a table drawn for a terminal, which may leave out rows",
     "Export it as CSV, as with: duckdb -csv"},
    {"@prefix ", "a Turtle document", "Convert it to N-Triples: rapper -i turtle FILE > edges.nt"},
    {"nodedef>", "a GDF file", "Export the edge table from Gephi as CSV."},
};

std::string Describe(std::string_view what, std::string_view advice) {
  return "this is " + std::string(what) + ", not an edge list\n" + std::string(advice);
}

// Hive separates cells with \x01, and some others with \x1F.
bool IsBinaryByte(char c) {
  return absl::ascii_iscntrl(c) && !absl::ascii_isspace(c) && c != '\x01' && c != '\x1F';
}

// Quoted ids may hold any character.
bool LooksBinary(std::string_view head, bool allow_controls) {
  constexpr size_t kExaminedBytes = 1024;
  head = head.substr(0, kExaminedBytes);
  // Text has a few stray bytes at most, and the line that one is on gets a message of its own.
  constexpr size_t kStrayBytes = 2;
  constexpr size_t kBytesPerStray = 32;
  const size_t first_line_end = head.find_first_of("\r\n");
  const bool starts_as_text =
      first_line_end != std::string_view::npos && IsUtf8(head.substr(0, first_line_end));
  size_t nul_bytes = 0;
  size_t binary_bytes = 0;
  bool quoted = false;
  for (const char c : head) {
    quoted ^= c == '"';
    if (quoted) continue;
    nul_bytes += c == '\0';
    binary_bytes += IsBinaryByte(c);
  }
  if (nul_bytes > (starts_as_text ? kStrayBytes : 0)) return true;
  return !allow_controls && binary_bytes > kStrayBytes + head.size() / kBytesPerStray;
}

}  // namespace

std::optional<std::string> DescribeBinaryFile(std::string_view head, bool declared) {
  for (const Signature& signature : kBinarySignatures) {
    // Some signatures could start an id.
    if (head.size() > signature.offset &&
        head.substr(signature.offset).starts_with(signature.start) &&
        (signature.offset == 0 ? !IsUtf8(signature.start) || std::ranges::any_of(head, IsBinaryByte)
                               : LooksBinary(head, declared))) {
      return Describe(signature.what, signature.advice);
    }
  }
  if (!LooksBinary(head, declared)) return std::nullopt;
  return Describe("a binary file",
                  std::string("Export the edges as CSV or TSV. If it is text, pass ") +
                      (declared ? "another --encoding." : "--encoding."));
}

std::optional<std::string> DescribeForeignText(std::string_view head) {
  constexpr size_t kExaminedBytes = 256;
  std::string start = absl::AsciiStrToLower(std::string(head.substr(0, kExaminedBytes)));
  absl::RemoveExtraAsciiWhitespace(&start);
  for (const Signature& signature : kTextSignatures) {
    if (start.starts_with(signature.start)) return Describe(signature.what, signature.advice);
  }
  const std::string_view line = TrimBlanks(TakeLine(&head));
  if (line == "[" || line == "{" || line == "[{") {
    return Describe("one JSON document", kJsonDocumentAdvice);
  }
  std::ranges::replace_if(start, absl::ascii_isspace, ' ');
  if (start.starts_with("graph [") ||
      (start.starts_with("creator \"") && absl::StrContains(start, " graph ["))) {
    return Describe("a GML file", "Convert it with networkx's read_gml and write_edgelist.");
  }
  if ((start.starts_with("graph ") || start.starts_with("digraph ") ||
       start.starts_with("strict ")) &&
      line.ends_with('{')) {
    return Describe("a Graphviz file",
                    R"(Convert it: gvpr 'E{printf("%s\t%s\n", tail.name, head.name)}' FILE)");
  }
  return std::nullopt;
}

}  // namespace ccf
