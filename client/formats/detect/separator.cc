// Each possible separator is tried on the first rows, and the first of these rules that applies
// chooses one. If none does, as for `a,b;c`, the error names --separator.
//
//   1. Excel's line `sep=;`, or Hive's \x01 if every row has it.
//   2. The one that gives a header with the names that the flags use.
//   3. Space, if the others only stand after the ids, or in under half of the rows: `a b 0,5`.
//   4. Tab, if no other splits more rows. Tabs and spaces may mix between integers.
//   5. The one that gives a header of known names: `source target` above `0,0 0,1`.
//   6. Of comma, semicolon and pipe, the one that splits the most rows: `Ann Lee,Bob Ray`.
//   7. The one that gives two ids of one scheme, with a warning: `sp|P1|A,sp|P2|B`.
//   8. The one that leaves none of the others in the first two cells: `a;b;0,5`.
//   9. The one that gives rows of one width and two like cells, with a warning: `Lee, A;Ray, B`.

#include "client/formats/detect/separator.h"

#include <algorithm>
#include <tuple>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "base/text.h"
#include "client/formats/detect/column_names.h"
#include "client/formats/detect/header.h"
#include "client/formats/detect/sample.h"
#include "client/formats/read/numbers.h"

namespace ccf {
namespace {

constexpr size_t kNone = std::string_view::npos;
constexpr char kHiveSeparator = '\x01';
constexpr std::string_view kPunctuation = ",;|";

struct NamedSeparator {
  char separator;
  std::string_view name;
};

// In order of preference.
constexpr NamedSeparator kSeparators[] = {
    {'\t', "tab"}, {',', "comma"}, {';', "semicolon"}, {'|', "pipe"}, {kBlanks, "space"}};

bool Holds(const Row& row, size_t column, std::string_view characters) {
  return column < row.cells.size() && !row.cells[column].quoted &&
         row[column].find_first_of(characters) != kNone;
}

// A tab at a line's end is no sign of anything.
bool IsSplit(const Row& row, char separator) {
  return (separator == '\t' ? row.filled() : row.cells.size()) >= 2 && !row.cells[0].malformed &&
         !row.cells[1].malformed;
}

// The sample as one separator splits it.
struct Candidate {
  char separator;
  std::vector<SampleRow> rows;  // Those that it splits.
  size_t all_rows;

  bool SplitsAll() const { return !rows.empty() && rows.size() == all_rows; }

  bool ShowsHeader() const {
    return std::ranges::any_of(SampleRows(rows).first(std::min(rows.size(), kHeaderRows)),
                               [](const Row& row) {
                                 const std::vector<ColumnPair> pairs = FindPairs(NamesIn(row));
                                 return !pairs.empty() && pairs[0].evidence <= ColumnPair::kIds &&
                                        !Holds(row, pairs[0].source, kPunctuation) &&
                                        !Holds(row, pairs[0].target, kPunctuation);
                               });
  }

  // Whether no other punctuation is left in the first two cells.
  bool IsClean() const {
    return Every(rows, [](const Row& row) {
      return !Holds(row, 0, kPunctuation) && !Holds(row, 1, kPunctuation);
    });
  }

  // The greater is the better. Ids are alike, so with the right separator both hold punctuation or
  // neither does.
  auto Rank() const {
    const auto balanced = std::ranges::count_if(rows, [](const Row& row) {
      return Holds(row, 0, kPunctuation) == Holds(row, 1, kPunctuation);
    });
    return std::tuple(rows.size(), separator == '\t', IsClean(), HaveOneWidth(rows), balanced);
  }
};

Candidate Try(char separator, const Head& head, const ReadOptions& options) {
  Sample sample = TakeSample(head, {separator, options.quotes}, options.comments);
  if (sample.rows.empty()) sample.rows = std::move(sample.comments);  // They may be hashtags.
  Candidate candidate = {separator, std::move(sample.rows), 0};
  // Rows of nothing but separators, as spreadsheets leave, count for no candidate.
  std::erase_if(candidate.rows,
                [](const Row& row) { return row.text.find_first_not_of(",;| \t") == kNone; });
  candidate.all_rows = candidate.rows.size();
  std::erase_if(candidate.rows, [&](const Row& row) { return !IsSplit(row, separator); });
  return candidate;
}

// Whether the separator only stands after two blank-separated ids, as in `a b 0,5`.
bool FollowsSpacedIds(const Candidate& candidate) {
  return Every(candidate.rows, [&](const Row& row) {
    std::string_view first_cell = row[0];
    const std::string_view source = TakeWord(&first_cell);
    const std::string_view target = TakeWord(&first_cell);
    const std::string_view third = TakeWord(&first_cell);
    if (row.cells[0].quoted) return false;
    const bool ints = ParseIntId(source) && ParseIntId(target);
    if (candidate.separator == '\t') return ints && third.empty() && IsNumber(row[1]);
    const std::string_view next = row[1].substr(0, row[1].find(' '));
    return third.starts_with('{') || third == "#" || (ints && !third.empty()) ||
           (candidate.separator == ',' && ParseIntId(third) && ParseCount(next));
  });
}

// Whether a tab stands between two integers, and a space before their weight.
bool HasSpacedWeight(const Row& row) {
  std::string_view rest = row[1];
  return !row.cells[0].quoted && !row.cells[1].quoted && ParseIntId(row[0]) &&
         ParseIntId(TakeWord(&rest)) && rest.find('.') != kNone && IsNumber(TrimBlanks(rest));
}

// Whether tabs only pad cells that something else separates, as in `a,<TAB>b` or `1<TAB><TAB>2`.
bool TabsArePadding(const Candidate& tabs) {
  const auto pads_punctuation = [](const Row& row) {
    return !row.cells[0].quoted && !row[0].empty() && row[1].size() + row[0].size() > 1 &&
           ((kPunctuation.find(row[0].back()) != kNone &&
             !Holds(row, 1, row[0].substr(row[0].size() - 1))) ||
            (row.filled() > 2 && row[1].size() == 1 && Holds(row, 1, kPunctuation)));
  };
  const auto pads_ints = [](const Row& row) {
    return row[1].empty() && row.filled() == 2 && ParseIntId(row[0]) &&
           ParseIntId(row[row.width() - 1]);
  };
  return Every(tabs.rows, pads_punctuation) ||
         (tabs.rows.size() > 1 && Every(tabs.rows, pads_ints));
}

// Whether the first two cells are ids of one scheme that has `mark` in it, as sp|P1|A and sp|P2|B.
bool SplitsLikeIds(const Candidate& candidate, char mark) {
  return Every(candidate.rows,
               [&](const Row& row) {
                 const auto scheme = [&](size_t i) { return row[i].substr(0, row[i].find(mark)); };
                 const auto is_word = [](std::string_view text) {
                   return !text.empty() && std::ranges::all_of(text, absl::ascii_isalpha);
                 };
                 const auto marks = std::ranges::count(row[0], mark);
                 return marks > 0 && marks == std::ranges::count(row[1], mark) &&
                        is_word(scheme(0)) && is_word(scheme(1)) &&
                        scheme(0).size() == scheme(1).size() && row.text.find(' ') == kNone;
               }) &&
         std::ranges::any_of(candidate.rows, [&](const Row& row) {
           return row[0].substr(0, row[0].find(mark)) == row[1].substr(0, row[1].find(mark));
         });
}

bool IsViable(const Candidate& candidate) {
  return !candidate.rows.empty() && 2 * candidate.rows.size() >= candidate.all_rows &&
         !FollowsSpacedIds(candidate) &&
         !(candidate.separator == '\t' &&
           (TabsArePadding(candidate) || Every(candidate.rows, HasSpacedWeight)));
}

class SeparatorDetector {
 public:
  SeparatorDetector(const Head& head, TextReading* reading)
      : reading_(reading), blanks_(Try(kBlanks, head, reading->options())) {
    for (const NamedSeparator& named : kSeparators) {
      if (named.separator == kBlanks) continue;
      Candidate candidate = Try(named.separator, head, reading->options());
      if (IsViable(candidate)) viable_.push_back(std::move(candidate));
    }
    std::ranges::stable_sort(viable_, std::greater(), &Candidate::Rank);
  }

  // The separator under which one of the first rows has all the names that the flags use.
  std::optional<char> ByFlags() const {
    for (const Candidate& candidate : viable_) {
      const SampleRows rows = candidate.rows;
      if (std::ranges::any_of(rows.first(std::min(rows.size(), kHeaderRows)),
                              [&](const Row& row) { return HasNamesOfFlags(row, *reading_); })) {
        return candidate.separator;
      }
    }
    return std::nullopt;
  }

  absl::StatusOr<char> ForEdges() {
    if (viable_.empty()) return kBlanks;
    const Candidate& best = viable_[0];
    if (best.separator == '\t') return TabsOrBlanks(best);
    for (const Candidate& candidate : viable_) {
      if (candidate.ShowsHeader()) return candidate.separator;
    }
    if (blanks_.SplitsAll() && !best.SplitsAll() && blanks_.ShowsHeader() &&
        HaveOneWidth(blanks_.rows)) {
      return kBlanks;
    }
    if (viable_.size() > 1 && viable_[1].rows.size() == best.rows.size()) {
      if (SplitsLikeIds(viable_[1], best.separator)) {
        WarnOfRival(viable_[1], best);
        return viable_[1].separator;
      }
      if (viable_[1].Rank() == best.Rank()) return Ambiguous(best, viable_[1]);
      if (!best.IsClean()) WarnOfRival(best, viable_[1]);
    }
    return PunctuationOrBlanks(best);
  }

  // A line of a node list is one id, unless the list is plainly a table.
  char ForNodes() {
    if (blanks_.SplitsAll()) viable_.push_back(blanks_);
    for (const Candidate& candidate : viable_) {
      const SampleRows rows = candidate.rows;
      if (candidate.separator == '\t') return '\t';
      if (!candidate.SplitsAll()) continue;
      const bool spaced = candidate.separator == kBlanks;
      if (rows[0].cells[0].quoted ||
          (IsColumnName(rows[0][0]) && (!spaced || IsColumnName(rows[0][1]))) ||
          (!spaced && (IsColumnName(rows[0][1]) || rows[0][0].empty()))) {
        return candidate.separator;
      }
      const bool numbered =
          Every(rows, [](const Row& row) { return ParseIntId(row[0]).has_value(); });
      if (spaced && !numbered) continue;
      // As in "Smith, John".
      const bool prose = !numbered && rows[0].text.find(", ") != kNone;
      reading_->Warn(
          0,
          absl::StrCat("every row has a ", SeparatorName(candidate.separator), ", and ",
                       prose ? "is taken as one id" : "its id is taken to end there", ": ",
                       Quote(rows[0].text), ". If that is wrong, put the ids in double quotes."));
      return prose ? kWholeLine : candidate.separator;
    }

    return kWholeLine;
  }

 private:
  char TabsOrBlanks(const Candidate& tabs) {
    if (tabs.SplitsAll() || !blanks_.SplitsAll() || !HaveOneWidth(blanks_.rows)) return '\t';
    if (Most(blanks_.rows, [](const Row& row) { return IsNumber(row[0]); })) return kBlanks;
    // Lines without a tab that all stand at the top are more likely a title.
    const size_t untabbed = blanks_.rows.size() - std::min(tabs.rows.size(), blanks_.rows.size());
    if (tabs.rows.size() > 2 * untabbed && blanks_.rows[untabbed].offset == tabs.rows[0].offset)
      return '\t';
    WarnOfRival(blanks_, tabs);
    return kBlanks;
  }

  absl::StatusOr<char> PunctuationOrBlanks(const Candidate& best) {
    if (!blanks_.SplitsAll() || !HaveOneWidth(blanks_.rows)) return best.separator;
    // As in `0,0 0,1`.
    const auto two_alike = [&](const Row& row) {
      const size_t at = row[0].find(best.separator);
      return at != kNone && !row[0].ends_with(best.separator) && !row[0].starts_with('"') &&
             ShapeOf(row[0], kNone) == ShapeOf(row[1], kNone);
    };
    if (Every(blanks_.rows, two_alike)) return Ambiguous(best, blanks_);
    if (blanks_.rows[0].cells.size() == 2 &&
        Every(best.rows, [](const Row& row) { return Holds(row, 0, " ") || Holds(row, 1, " "); })) {
      WarnOfRival(best, blanks_);
    }
    return best.separator;
  }

  void WarnOfRival(const Candidate& taken, const Candidate& other) {
    const std::string name = SeparatorName(other.separator);
    reading_->Warn(0, absl::StrCat("a ", name, " could be the separator too, as in ",
                                   Quote(other.rows[0].text), ". Pass --separator ", name,
                                   " if it is, or --separator ", SeparatorName(taken.separator),
                                   " if it is not."));
  }

  absl::Status Ambiguous(const Candidate& a, const Candidate& b) const {
    const std::string first = SeparatorName(a.separator);
    const std::string second = SeparatorName(b.separator);
    return reading_->Error(
        reading_->input().line() + a.rows[0].line_offset,
        absl::StrCat("the separator may be a ", first, " or a ", second, ": ",
                     Quote(a.rows[0].text)),
        absl::StrCat("Pass --separator ", first, " or --separator ", second, "."));
  }

  TextReading* reading_;
  Candidate blanks_;
  std::vector<Candidate> viable_;  // The others that split most rows, the best first.
};

}  // namespace

absl::StatusOr<char> DetectSeparator(const Head& head, TextReading* reading) {
  const ReadOptions& options = reading->options();
  if (Try(kHiveSeparator, head, options).SplitsAll() && !Try('\t', head, options).SplitsAll())
    return kHiveSeparator;
  SeparatorDetector detector(head, reading);
  if (const std::optional<char> separator = detector.ByFlags()) return *separator;
  // Flags that name the columns of a node list show that it is a table.
  const bool table = options.node_columns.size() > 1 || reading->weighted() || options.reads_labels;
  if (reading->kind() == RowKind::kNode && !table) return detector.ForNodes();
  return detector.ForEdges();
}

std::string SeparatorName(char separator) {
  const auto* named = std::ranges::find(kSeparators, separator, &NamedSeparator::separator);
  return named != std::end(kSeparators) ? std::string(named->name) : Quote({&separator, 1});
}

absl::StatusOr<char> ParseSeparator(std::string_view name) {
  const auto* named = std::ranges::find(kSeparators, absl::AsciiStrToLower(std::string(name)),
                                        &NamedSeparator::name);
  if (named != std::end(kSeparators)) return named->separator;
  std::string text(name);
  if (text.size() > 1 && !absl::CUnescape(std::string(name), &text)) text.clear();
  if (text.size() == 1 && absl::ascii_isascii(text[0]) && !absl::ascii_isalnum(text[0]) &&
      !IsLineEnd(text[0]) && text[0] != '"' && text[0] != '\0') {
    return text[0];
  }
  return absl::InvalidArgumentError(Quote(name) +
                                    " is not a separator: give space, tab, comma, semicolon, pipe, "
                                    "or one character such as : or \\x01");
}

}  // namespace ccf
