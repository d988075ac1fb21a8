// Writes ids as cells of TSV, CSV and JSON, so that they read back as they were.

#ifndef CCF_CLIENT_FORMATS_WRITE_CELLS_H_
#define CCF_CLIENT_FORMATS_WRITE_CELLS_H_

#include <string>
#include <string_view>

namespace ccf {

enum class TableFormat { kTsv, kCsv, kJsonLines };

// The first line of a CSV file of labels. The reader undoes text marks under the first form only.
inline constexpr std::string_view kMarkedCsvHeader = "node,component";
inline constexpr std::string_view kRawCsvHeader = R"("node","component")";

// CSV for .csv, JSON Lines for .jsonl, .ndjson and .json, else TSV. Looks past a compression
// suffix, and ignores letter case.
TableFormat TableFormatOf(std::string_view path);

// Appends `text`, which is UTF-8: as a JSON string, or with RFC 4180 quotes if it needs them.
void AppendCell(TableFormat format, std::string_view text, std::string* out);

// Whether a TSV or CSV cell would be split, trimmed or taken for a comment without quotes.
bool NeedsQuotes(TableFormat format, std::string_view text);

// Whether a CSV cell needs an apostrophe before it, so that a spreadsheet shows it and does not
// run it. Also true of such a cell with apostrophes before it, so that the mark can be undone.
bool NeedsTextMark(std::string_view text);

// Appends a CSV cell, marked as text if need be. Returns whether it was.
bool AppendMarkedCsvCell(std::string_view text, std::string* out);

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_WRITE_CELLS_H_
