#include "client/formats/detect/header.h"

#include <algorithm>
#include <string>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "client/formats/detect/column_names.h"
#include "client/formats/read/numbers.h"

namespace ccf {
namespace {

// Words above this many numbers in only one of the id columns make a header.
constexpr size_t kRowsForOneColumn = 5;

// As idDBLP does in any letter case.
bool StartsWithId(std::string_view name) {
  return absl::StartsWithIgnoreCase(std::string(name.substr(0, 2)), "id") &&
         std::ranges::all_of(name, absl::ascii_isalpha);
}

// A row that may be a header, and the rows below it.
class Hypothesis {
 public:
  Hypothesis(SampleRows rows, RowKind kind) : row_(rows[0]), kind_(kind), names_(NamesIn(row_)) {
    // Files that were joined repeat their header.
    for (const SampleRow& row : rows.subspan(1)) {
      if (row.text != row_.text) below_.push_back(&row);
    }
    if (kind == RowKind::kEdge) pairs_ = FindPairs(names_);
    // No table is headed "node2, node1", but rows of labels look just so.
    std::erase_if(pairs_, [&](const ColumnPair& pair) {
      return names_.size() == 2 && pair.source > pair.target &&
             names_[0].size() == names_[1].size() && pair.evidence != ColumnPair::kCertain;
    });
    columns_ = ChooseColumns(names_, kind, {}).value_or(Columns());
    if (!pairs_.empty() && pairs_[0].evidence <= ColumnPair::kThings) {
      columns_.source = pairs_[0].source;
      columns_.target = pairs_[0].target;
    }
  }

  bool HasKnownNames() const {
    if (kind_ == RowKind::kNode) return IsColumnName(source());
    if (!pairs_.empty() && pairs_[0].evidence <= ColumnPair::kThings) return true;
    return (source() != target() || row_.width() > 2) &&
           ((IsColumnName(source()) && IsColumnName(target())) ||
            (StartsWithId(source()) && StartsWithId(target())));
  }

  bool HoldsByNames() const {
    if (!pairs_.empty() && pairs_[0].evidence == ColumnPair::kCertain) return true;
    return HasKnownNames() && !ResemblesIds();
  }

  // Words above numbers.
  bool HoldsByContrast() const {
    if (below_.empty() || row_.broken) return false;
    if (row_[0].empty() && row_.width() > 2 && IsIndexed()) return true;
    if (!IsNameLike(source()) || !IsNameLike(target()) || Recurs()) return false;
    const int id_columns = Contrasts(columns_.source) + Contrasts(columns_.target);
    if (id_columns == 2 ||
        (id_columns == 1 && below_.size() >= kRowsForOneColumn && !ResemblesIds())) {
      return true;
    }
    for (size_t i = 0; i < row_.cells.size(); ++i) {
      if (i != columns_.source && i != columns_.target && Contrasts(i)) return true;
    }
    return false;
  }

  // Whether `title`, a row above this one, cannot be an edge of this table.
  bool Excludes(const SampleRow& title, bool by_names) const {
    if (kind_ == RowKind::kNode)
      return by_names && title.text.find(' ') != std::string_view::npos && IdsAreNumbers();
    if (IsNumber(title[0]) && (title.filled() == 1 || IsNumber(title[1]))) return false;
    if (title.filled() == 1) return true;
    if (!by_names) return title.width() > row_.width() && !IsNumber(title[title.width() - 1]);
    const auto has_space = [](const Row* row) {
      return (*row)[0].find(' ') != std::string_view::npos ||
             (*row)[1].find(' ') != std::string_view::npos;
    };
    // A blank line stands between them, and none after the header.
    const bool set_apart = row_.line_offset > title.line_offset + title.lines && !below_.empty() &&
                           below_[0]->line_offset == row_.line_offset + row_.lines;
    return title.width() != row_.width() || set_apart || IdsAreNumbers() ||
           title[0].ends_with(':') ||
           (has_space(&title) && std::ranges::none_of(below_, has_space));
  }

 private:
  std::string_view source() const { return row_[columns_.source]; }
  std::string_view target() const { return row_[columns_.target]; }

  template <typename Test>
  size_t CountIds(Test test) const {
    size_t count = 0;
    for (const Row* row : below_)
      count += test((*row)[columns_.source]) + test((*row)[columns_.target]);
    return count;
  }

  bool IdsAreNumbers() const { return CountIds(IsNumber) > below_.size(); }

  bool Recurs() const {
    return CountIds([&](std::string_view id) { return id == source() || id == target(); }) > 0;
  }

  // As node1 and node2 do above node3 and node4.
  bool ResemblesIds() const {
    const std::string shapes[] = {ShapeOf(source(), 1), ShapeOf(target(), 1)};
    const auto same_shape = [&](std::string_view id) {
      return std::ranges::count(shapes, ShapeOf(id, 1)) > 0;
    };
    const auto name = [](std::string_view id) { return IsColumnName(id) || StartsWithId(id); };
    return CountIds(same_shape) > 0 || CountIds(name) > below_.size();
  }

  // A few text ids further down do not spoil it.
  bool Contrasts(size_t column) const {
    const auto is_number = [&](const Row* row) { return IsNumber((*row)[column]); };
    const size_t numbers = std::ranges::count_if(below_, is_number);
    return IsNameLike(row_[column]) && is_number(below_[0]) && 10 * numbers >= 9 * below_.size();
  }

  // pandas and R leave the name of their row numbers empty.
  bool IsIndexed() const {
    return std::ranges::all_of(below_,
                               [](const Row* row) { return ParseCount((*row)[0]).has_value(); }) &&
           ((row_[1] == "0" && row_[2] == "1") || (IsNameLike(row_[1]) && IsNameLike(row_[2])));
  }

  const SampleRow& row_;
  RowKind kind_;
  std::vector<std::string> names_;
  std::vector<ColumnPair> pairs_;
  Columns columns_;
  std::vector<const SampleRow*> below_;
};

// Whether the flags name columns, and `row` has them all.
bool HasNamesOfFlags(const Row& row, const ReadOptions& options) {
  std::vector<std::string> wanted = options.columns;
  wanted.push_back(options.weight_column);
  std::erase_if(wanted, [](const std::string& name) { return name.empty() || ParseCount(name); });
  const std::vector<std::string> names = NamesIn(row);
  return !wanted.empty() && std::ranges::all_of(wanted, [&](const std::string& name) {
    return FindColumn(names, name).has_value();
  });
}

}  // namespace

std::optional<size_t> FindHeader(SampleRows rows, RowKind kind, const ReadOptions& options) {
  std::optional<size_t> header;
  for (size_t i = 0; i < std::min(rows.size(), kHeaderRows); ++i) {
    if (HasNamesOfFlags(rows[i], options)) return i;
    const Hypothesis hypothesis(rows.subspan(i), kind);
    const bool by_names = hypothesis.HoldsByNames();
    // A title can pass for a header, so a later row that passes too is preferred.
    if ((by_names || hypothesis.HoldsByContrast()) &&
        std::ranges::all_of(rows.first(i), [&](const SampleRow& title) {
          return title.text != rows[i].text && hypothesis.Excludes(title, by_names);
        })) {
      header = i;
    }
  }
  return header;
}

bool HasKnownNames(const Row& row, RowKind kind) {
  const SampleRow alone = {row};
  return Hypothesis({&alone, 1}, kind).HasKnownNames();
}

bool IsNameLike(std::string_view text) {
  constexpr std::string_view kPlaceholders[] = {"na",   "n/a", "nan", "null",
                                                "none", "nil", "inf", "\\n"};
  constexpr size_t kMaxBytes = 128;
  if (text.empty() || text.size() > kMaxBytes) return false;
  const bool starts_well = absl::ascii_isalpha(text[0]) || !absl::ascii_isascii(text[0]) ||
                           text[0] == '_' || text[0] == ':' || text[0] == '~';
  return starts_well && std::ranges::count_if(text, absl::ascii_isdigit) <= 1 &&
         text.find_first_of("3456789") == std::string_view::npos &&
         std::ranges::count(kPlaceholders, absl::AsciiStrToLower(std::string(text))) == 0;
}

}  // namespace ccf
