#include "client/formats/write/cells.h"

#include <algorithm>

#include "absl/strings/str_format.h"
#include "client/formats/io/encoding.h"
#include "client/formats/io/paths.h"
#include "client/formats/read/numbers.h"

namespace ccf {
namespace {

bool IsControl(char c) { return static_cast<unsigned char>(c) < ' '; }

// Whether `text` has a control character, a quote or `special`. Without an early exit, the loop
// becomes vector code.
bool HasSpecial(std::string_view text, char special) {
  unsigned char found = 0;
  for (const char c : text) found |= IsControl(c) | (c == '"') | (c == special);
  return found != 0;
}

void AppendJsonString(std::string_view text, std::string* out) {
  out->push_back('"');
  if (!HasSpecial(text, '\\')) {
    out->append(text);
  } else {
    for (const char c : text) {
      if (IsControl(c)) {
        absl::StrAppendFormat(out, "\\u%04x", c);
        continue;
      }
      if (c == '"' || c == '\\') out->push_back('\\');
      out->push_back(c);
    }
  }
  out->push_back('"');
}

}  // namespace

TableFormat TableFormatOf(std::string_view path) {
  const std::string extension = ContentExtension(path);
  if (extension == ".csv") return TableFormat::kCsv;
  const bool json = extension == ".jsonl" || extension == ".ndjson" || extension == ".json";
  return json ? TableFormat::kJsonLines : TableFormat::kTsv;
}

bool NeedsQuotes(TableFormat format, std::string_view text) {
  if (text.empty()) return false;
  // Where a semicolon is the list separator, a spreadsheet would start a new cell, or formula, at
  // it.
  if (format == TableFormat::kCsv &&
      (HasSpecial(text, ',') || text.find(';') != std::string_view::npos))
    return true;
  return text[0] == ' ' || text[0] == '#' || text[0] == '%' || text.back() == ' ' ||
         text.starts_with(kUtf8Mark) || HasSpecial(text, '"');
}

void AppendCell(TableFormat format, std::string_view text, std::string* out) {
  if (format == TableFormat::kJsonLines) {
    AppendJsonString(text, out);
  } else if (NeedsQuotes(format, text)) {
    out->push_back('"');
    for (const char c : text) out->append(c == '"' ? 2 : 1, c);
    out->push_back('"');
  } else {
    out->append(text);
  }
}

bool NeedsTextMark(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of('\''), text.size()));
  if (text.starts_with('\t') || text.starts_with('\r')) return true;
  const size_t first = text.find_first_not_of(" \n");
  return first != std::string_view::npos &&
         std::string_view("=+-@").find(text[first]) != std::string_view::npos && !ParseIntId(text);
}

bool AppendMarkedCsvCell(std::string_view text, std::string* out) {
  const bool mark = NeedsTextMark(text);
  if (mark) {
    AppendCell(TableFormat::kCsv, std::string(1, '\'').append(text), out);
  } else {
    AppendCell(TableFormat::kCsv, text, out);
  }
  return mark;
}

}  // namespace ccf
