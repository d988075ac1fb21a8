#include "client/formats/rules/list_rules.h"

#include <algorithm>
#include <span>
#include <string>

#include "absl/strings/str_cat.h"
#include "base/text.h"
#include "client/formats/detect/column_names.h"
#include "client/formats/read/numbers.h"
#include "client/formats/rules/rules.h"

namespace ccf {
namespace {

constexpr WordList kRelationNames =
    " interaction interactiontype type edgetype relation relationship relationshiptype ";

bool HasUnnamedIndex(const IdLists& lists) {
  return lists.header != nullptr && IsAmong("  unnamed0 ", PlainName((*lists.header)[0])) &&
         Every(lists.rows, [](const Row& row) { return ParseCount(row[0]).has_value(); });
}

// Whatever separates them, since a title may have misled the choice of the separator.
bool HasOnlyNumbers(const Row& row) {
  return row.text.find_first_not_of("0123456789-. \t,;|\"\x01") == std::string_view::npos;
}

// Row numbers beside ids that are numbers too. They could be the nodes of an adjacency list.
MaybeFinding IndexAmongMembers(const IdLists& lists, const ReadOptions& /*options*/) {
  if (!HasUnnamedIndex(lists) || HasRowNumbersBesideText(lists)) return std::nullopt;
  return Finding{.sign =
                     "column 1 has no name, as the row numbers of pandas and R have none, but "
                     "it is read as ids",
                 .advice =
                     "If it holds row numbers, write the file without them, as with "
                     "index=False."};
}

// A few rows of words above lists of numbers.
MaybeFinding TitleAboveLists(const IdLists& lists, const ReadOptions& options) {
  const SampleRows rows = lists.rows;
  const size_t titles = std::ranges::find_if(rows, HasOnlyNumbers) - rows.begin();
  const auto starts_with_number = [](const Row& row) { return IsNumber(row[0]); };
  if (options.header == false || titles == 0 || titles > kHeaderRows ||
      std::ranges::any_of(rows.first(titles), starts_with_number) ||
      !Every(rows.subspan(titles), HasOnlyNumbers)) {
    return std::nullopt;
  }
  return Finding{.sign = Quote(rows[0].text) + " is read as ids, though those below are numbers",
                 .advice = absl::StrCat("If it is a title, pass --skip-lines ",
                                        lists.first_line + rows[titles].line_offset - 1, "."),
                 .line = lists.first_line + rows[0].line_offset};
}

// pandas' header 0,1,2, above rows that are padded to its width or hold text.
MaybeFinding CountingHeader(const IdLists& lists, const ReadOptions& options) {
  if (options.header || lists.header != nullptr || lists.rows.size() < 2 ||
      !HaveOneWidth(lists.rows)) {
    return std::nullopt;
  }
  const SampleRow& first = lists.rows[0];
  for (size_t i = 0; i < first.cells.size(); ++i) {
    if (first[i] != std::to_string(i)) return std::nullopt;
  }
  const auto differs = [](const Row& row) {
    return row.width() < row.cells.size() || !IsNumber(row[0]);
  };
  if (std::ranges::none_of(lists.rows, differs)) return std::nullopt;
  return Finding{.sign = Quote(first.text) + " is read as ids, but pandas names its columns so",
                 .advice = "Pass --header to drop it, or --no-header if it is a row.",
                 .line = lists.first_line + first.line_offset};
}

}  // namespace

bool StartsWithStarHeader(SampleRows rows, size_t target) {
  if (rows.empty() || rows[0].width() != target + 1) return false;
  const Row& first = rows[0];
  // "a type b" could be a row, but then others would have that relation too.
  const bool names_relation =
      target > 1 && IsAmong(kRelationNames, PlainName(first[1])) &&
      Every(rows.subspan(1), [&](const Row& row) { return row[1] != first[1]; });
  return std::ranges::any_of(FindPairs(NamesIn(first)), [&](const ColumnPair& pair) {
    return pair.source == 0 && pair.target == target &&
           (pair.evidence == ColumnPair::kCertain ||
            (names_relation &&
             (pair.evidence != ColumnPair::kWeak || PlainName(first[1]) == "interactiontype")));
  });
}

bool HasRowNumbersBesideText(const IdLists& lists) {
  return HasUnnamedIndex(lists) && Every(lists.rows, [](const Row& row) {
           return std::ranges::none_of(std::span(row.cells).subspan(1), IsNumber, &Cell::text);
         });
}

void ApplyListRules(const IdLists& lists, Reading* reading) {
  for (const auto rule : {IndexAmongMembers, TitleAboveLists, CountingHeader}) {
    if (const MaybeFinding finding = rule(lists, reading->options()))
      WarnOnce(kShapeTopic, *finding, reading);
  }
}

}  // namespace ccf
