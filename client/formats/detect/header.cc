// A row is a header if any of these holds. Letter case and punctuation in names do not matter.
//
//   - It has the names that the flags use, or those that tools make up: `_c0,_c1`.
//   - It has source and target, src and dst, or from and to.
//   - Two names differ only in a word for each side, and the ids below do not look the same:
//     `unique_id_l,unique_id_r`, or `node1,node2` unless that stands above `node3,node4`.
//   - Both have the word "id", or are common column words, and the ids below are not: `user,email`.
//   - It has words where the rows below have numbers.
//   - A SQL client's ruler of dashes stands below it.
//
// Up to five title rows above a header are dropped, if they cannot be edges. A header that is
// repeated further down is dropped with a warning.

#include "client/formats/detect/header.h"

#include <algorithm>
#include <string>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "client/formats/detect/column_guess.h"
#include "client/formats/detect/column_names.h"
#include "client/formats/read/numbers.h"

namespace ccf {
namespace {

// Words above this many numbers in only one of the id columns make a header.
constexpr size_t kRowsForOneColumn = 5;

// A column still counts as numbers if one in this many rows has text.
constexpr size_t kRowsPerTextId = 10;

// As idDBLP does in any letter case.
bool StartsWithId(std::string_view name) {
  return absl::StartsWithIgnoreCase(std::string(name.substr(0, 2)), "id") &&
         std::ranges::all_of(name, absl::ascii_isalpha);
}

// A row that may be a header, and the rows below it.
class HeaderCandidate {
 public:
  HeaderCandidate(SampleRows rows, RowKind kind)
      : row_(rows[0]), kind_(kind), names_(NamesIn(row_)) {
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
    if (!GuessIdColumns(names_, kind, &columns_).ok()) columns_ = Columns();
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

  // Whether the column has a word in this row, and numbers below.
  bool Contrasts(size_t column) const {
    const auto is_number = [&](const Row* row) { return IsNumber((*row)[column]); };
    const size_t numbers = std::ranges::count_if(below_, is_number);
    return IsNameLike(row_[column]) && is_number(below_[0]) &&
           numbers + below_.size() / kRowsPerTextId >= below_.size();
  }

  // pandas and R leave the name of their row numbers empty.
  bool IsIndexed() const {
    return std::ranges::all_of(below_,
                               [](const Row* row) { return ParseCount((*row)[0]).has_value(); }) &&
           ((row_[1] == "0" && row_[2] == "1") ||
            ((IsNameLike(row_[1]) || row_[1].empty()) && IsNameLike(row_[2])));
  }

  const SampleRow& row_;
  RowKind kind_;
  std::vector<std::string> names_;
  std::vector<ColumnPair> pairs_;
  Columns columns_;
  std::vector<const SampleRow*> below_;
};

// The names that tools make up for columns, such as Spark's _c0 and _c1.
bool HasMadeUpNames(const Row& row) {
  constexpr std::pair<const char*, size_t> kSchemes[] = {
      {"_c", 0}, {"_col", 0}, {"column", 0}, {"column_", 1}};
  return std::ranges::any_of(kSchemes, [&](const auto& scheme) {
    size_t number = scheme.second;
    return std::ranges::all_of(row.cells, [&](const Cell& cell) {
      return cell.text == scheme.first + std::to_string(number++);
    });
  });
}

}  // namespace

std::optional<size_t> FindHeader(SampleRows rows, const Reading& reading) {
  std::optional<size_t> header;
  for (size_t i = 0; i < std::min(rows.size(), kHeaderRows); ++i) {
    if (HasNamesOfFlags(rows[i], reading)) return i;
    if (i == 0 && HasMadeUpNames(rows[0])) return i;
    const HeaderCandidate candidate(rows.subspan(i), reading.kind());
    const bool by_names = candidate.HoldsByNames();
    // A title can pass for a header, so a later row that passes too is preferred.
    if ((by_names || candidate.HoldsByContrast()) &&
        std::ranges::all_of(rows.first(i), [&](const SampleRow& title) {
          return title.text != rows[i].text && candidate.Excludes(title, by_names);
        })) {
      header = i;
    }
  }
  return header;
}

bool HasNamesOfFlags(const Row& row, const Reading& reading) {
  ColumnFlag wanted = ColumnsInFlags(reading.kind(), reading.options());
  const ColumnNames folders({}, reading.folder_columns());
  std::erase_if(wanted, [&](const std::string& name) {
    return name.empty() || ParseCount(name) || folders.Find(name);
  });
  const std::vector<std::string> names = NamesIn(row);
  return !wanted.empty() && std::ranges::all_of(wanted, [&](const std::string& name) {
    return ColumnNames(names).Find(name).has_value();
  });
}

bool HasKnownNames(const Row& row, RowKind kind) {
  const SampleRow alone = {row};
  return HeaderCandidate({&alone, 1}, kind).HasKnownNames();
}

bool IsNameLike(std::string_view text) {
  constexpr std::string_view kPlaceholders[] = {"na",   "n/a", "nan", "null",
                                                "none", "nil", "inf", "\\n"};
  constexpr size_t kMaxBytes = 128;
  if (text.empty() || text.size() > kMaxBytes) return false;
  const bool starts_well =
      absl::ascii_isalpha(text[0]) || !absl::ascii_isascii(text[0]) || text[0] == '_' ||
      text[0] == ':' || text[0] == '~' ||
      (text.size() == 2 && text[0] == '.' && absl::ascii_isalpha(text[1]));  // As in R.
  return starts_well && std::ranges::count_if(text, absl::ascii_isdigit) <= 1 &&
         text.find_first_of("3456789") == std::string_view::npos &&
         std::ranges::count(kPlaceholders, absl::AsciiStrToLower(std::string(text))) == 0;
}

}  // namespace ccf
