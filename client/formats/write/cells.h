// Writes ids as cells of TSV, CSV and JSON, so that they read back as they were.

#ifndef CCF_CLIENT_FORMATS_WRITE_CELLS_H_
#define CCF_CLIENT_FORMATS_WRITE_CELLS_H_

#include <span>
#include <string>
#include <string_view>

#include "base/blocks/id_column.h"

namespace ccf {

enum class TableFormat { kTsv, kCsv, kJsonLines, kParquet, kArrow };

constexpr bool IsColumnar(TableFormat format) {
  return format == TableFormat::kParquet || format == TableFormat::kArrow;
}

// What the extension says, and TSV if it says nothing. Looks past a compression suffix, and ignores
// letter case.
TableFormat TableFormatOf(std::string_view path);

// The first line of a CSV file of labels. The reader undoes text marks under the first form only.
inline constexpr std::string_view kMarkedCsvHeader = "node,component";
inline constexpr std::string_view kRawCsvHeader = R"("node","component")";

// The first line of a CSV file. Under other names than those of labels, quotes around the last name
// alone say that there may be text marks: source,"target". No other program writes that.
std::string CsvHeader(std::span<const std::string> names, bool marks, bool has_text);
// Whether the reader should undo text marks under this first line.
bool AnnouncesTextMarks(std::string_view header);

// Appends `text`, which is UTF-8: as a JSON string, or with RFC 4180 quotes if it needs them.
void AppendCell(TableFormat format, std::string_view text, std::string* out);

// A quick test of many text ids. If true, none needs quotes, escapes or a text mark.
bool AreAllVerbatim(TableFormat format, const IdColumn& ids);

// Whether a TSV or CSV cell would be split, trimmed or taken for a comment without quotes.
bool NeedsQuotes(TableFormat format, std::string_view text);

// Whether a CSV cell needs an apostrophe before it, so that a spreadsheet shows it and does not
// run it. Also true of such a cell with apostrophes before it, so that the mark can be undone.
bool NeedsTextMark(std::string_view text);

// Appends a CSV cell, marked as text if need be. Returns whether it was.
bool AppendMarkedCsvCell(std::string_view text, std::string* out);

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_WRITE_CELLS_H_
