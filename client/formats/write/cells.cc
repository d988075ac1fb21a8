#include "client/formats/write/cells.h"

#include <algorithm>
#include <array>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "client/formats/io/encoding.h"
#include "client/formats/io/paths.h"
#include "client/formats/read/numbers.h"

namespace ccf {
namespace {

bool IsControl(char c) { return static_cast<unsigned char>(c) < ' '; }

// Whether `text` has a control character, a quote or one of `special`. Without an early exit, the
// loop becomes vector code.
bool HasSpecial(std::string_view text, auto... special) {
  unsigned char found = 0;
  for (const char c : text) found |= IsControl(c) | (c == '"') | (... | (c == special));
  return found != 0;
}

// Where a semicolon is the list separator, a spreadsheet would start a new cell, or formula, at it.
bool HasSpecialIn(TableFormat format, std::string_view text) {
  if (format == TableFormat::kCsv) return HasSpecial(text, ',', ';');
  return format == TableFormat::kTsv ? HasSpecial(text, '\t') : HasSpecial(text, '\\');
}

// The first bytes for which NeedsQuotes() or NeedsTextMark() may hold.
constexpr auto kRiskyFirstBytes = [] {
  std::array<bool, 256> risky = {};
  for (const unsigned char c : std::string_view(" #%=+-@'")) risky[c] = true;
  risky[static_cast<unsigned char>(kUtf8Mark[0])] = true;
  return risky;
}();

void AppendJsonString(std::string_view text, std::string* out) {
  out->push_back('"');
  if (!HasSpecialIn(TableFormat::kJsonLines, text)) {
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
  constexpr std::pair<std::string_view, TableFormat> kExtensions[] = {
      {".csv", TableFormat::kCsv},          {".jsonl", TableFormat::kJsonLines},
      {".ndjson", TableFormat::kJsonLines}, {".json", TableFormat::kJsonLines},
      {".parquet", TableFormat::kParquet},  {".pq", TableFormat::kParquet},
      {".arrow", TableFormat::kArrow},      {".arrows", TableFormat::kArrow},
      {".feather", TableFormat::kArrow},    {".ipc", TableFormat::kArrow}};
  const std::string extension = ContentExtension(path);
  for (const auto& [known, format] : kExtensions) {
    if (extension == known) return format;
  }
  return TableFormat::kTsv;
}

std::string CsvHeader(std::span<const std::string> names, bool marks, bool has_text) {
  std::string header = absl::StrJoin(names, ",");
  if (header == kMarkedCsvHeader) return std::string(marks ? kMarkedCsvHeader : kRawCsvHeader);
  if (!marks || !has_text) return header;
  return absl::StrCat(absl::StrJoin(names.first(names.size() - 1), ","), ",\"", names.back(), "\"");
}

bool AnnouncesTextMarks(std::string_view header) {
  if (header == kMarkedCsvHeader) return true;
  const size_t comma = header.rfind(',');
  if (comma == std::string_view::npos || header.find('"') != comma + 1) return false;
  const std::string_view last = header.substr(comma + 1);
  return last == R"("component")" || last == R"("weight")" || last == R"("distance")" ||
         (last.starts_with("\"target") && last.ends_with('"'));
}

bool AreAllVerbatim(TableFormat format, const IdColumn& ids) {
  const std::string_view text = ids.text_data();
  if (HasSpecialIn(format, text)) return false;
  if (format == TableFormat::kJsonLines) return true;
  int risky = 0;
  uint32_t begin = 0;
  for (const uint32_t end : ids.text_ends()) {
    if (begin == end) continue;
    risky |= static_cast<int>(kRiskyFirstBytes[static_cast<unsigned char>(text[begin])]) |
             static_cast<int>(text[end - 1] == ' ');
    begin = end;
  }
  return risky == 0;
}

bool NeedsQuotes(TableFormat format, std::string_view text) {
  if (text.empty()) return false;
  return text[0] == ' ' || text[0] == '#' || text[0] == '%' || text.back() == ' ' ||
         text.starts_with(kUtf8Mark) || HasSpecialIn(format, text);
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
