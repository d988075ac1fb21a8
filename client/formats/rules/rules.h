// Rules that look for signs that a table does not mean what it is being read as.
//
// A rule is a function that looks for one sign, and says what it found and what to do about it.
// No rule changes how a file is read. To add one, write it in the file for its kind and add it to
// the list at the end of that file.

#ifndef CCF_CLIENT_FORMATS_RULES_RULES_H_
#define CCF_CLIENT_FORMATS_RULES_RULES_H_

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "client/formats/detect/column_names.h"
#include "client/formats/detect/columns.h"
#include "client/formats/detect/sample.h"
#include "client/formats/detect/table_layout.h"
#include "client/formats/rows/reading.h"

namespace ccf {

// What the rules know of a table.
struct Table {
  ColumnNames names;
  const Columns& columns;
  const Reading& reading;
  // The first rows of data, if any have been read. A row is on line `first_line + line_offset`.
  SampleRows rows;
  uint64_t first_line = 0;
  // Null unless the table is delimited text.
  const TableLayout* layout = nullptr;

  const ReadOptions& options() const { return reading.options(); }
  // Whether no flag names the id columns.
  bool guessed() const { return !FlagsNameIds(reading.kind(), options()); }
  // Whether the ids have parts that say where they come from.
  bool has_id_spaces() const {
    return !options().sources.empty() || !columns.source_prefix.empty();
  }
  uint64_t LineOf(const SampleRow& row) const { return first_line + row.line_offset; }
};

struct Finding {
  enum Severity { kWarning, kBadLine, kRefusal };

  std::string sign;  // Without a capital or a full stop.
  // Sentences. For a bad line, the start of one that "or pass --bad-lines skip" will end.
  std::string advice;
  Severity severity = kWarning;
  uint64_t line = 0;  // 0 for the whole file.
};

using MaybeFinding = std::optional<Finding>;

// A rule about the names and the first rows.
struct TableRule {
  // What a row must be for the rule to apply.
  enum Scope { kEdges, kTextEdges, kNodes, kMembers, kText };

  Scope scope;
  // A file gets one finding on each topic: that of the first rule in the list that has one.
  std::string_view topic;
  MaybeFinding (*apply)(const Table&);
};

// A rule about one row of a text table. It sees every row that is not just like the first ones.
struct RowRule {
  std::string_view topic;  // A file gets one warning on each.
  MaybeFinding (*apply)(const Table&, const Row&);
};

// After a finding on this topic the file is no edge table, and other findings would only confuse.
inline constexpr std::string_view kShapeTopic = "shape";
// Which columns hold the ids.
inline constexpr std::string_view kColumnsTopic = "columns";
// Whether each row is a list of ids.
inline constexpr std::string_view kListsTopic = "lists";
// Whether equal ids are always one thing.
inline constexpr std::string_view kIdSpacesTopic = "id spaces";

std::span<const TableRule> ShapeRules();     // Is it a table of ids at all?
std::span<const TableRule> MeaningRules();   // Do its rows mean more than two ids and a weight?
std::span<const TableRule> ColumnRules();    // Are these the right columns?
std::span<const TableRule> EvidenceRules();  // What do the values show, whatever the names?
std::span<const RowRule> RowRules();

// Gives the warnings, and fails at a refusal. Then says which columns are not used.
absl::Status ApplyRules(const Table& table, Reading* reading);
// Likewise for the row on `line`. Returns false if it is a bad line that is to be skipped.
absl::StatusOr<bool> ApplyRowRules(const Table& table, const Row& row, uint64_t line,
                                   Reading* reading);

// Which columns the table has and does not use, with the values of those that have few. Empty if
// it uses all.
std::string DescribeUnusedColumns(const Table& table);

// The finding that `places` say where the ids in `source` and `target` come from.
Finding IdsOfTwoPlaces(const Table& table, const ColumnPair& places, size_t source, size_t target);
// The warning for a row with a backslash before a separator.
MaybeFinding EscapedSeparator(const Table& table, const Row& row);
// The warning for a row that has more ids than two.
Finding RowIsList(std::string_view row_text, uint64_t line);
// Gives a warning, unless the file has had one on `topic`.
void WarnOnce(std::string_view topic, const Finding& finding, Reading* reading);

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_RULES_RULES_H_
