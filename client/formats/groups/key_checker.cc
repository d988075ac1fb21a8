#include "client/formats/groups/key_checker.h"

#include <cmath>
#include <optional>

#include "absl/strings/str_cat.h"
#include "base/text.h"
#include "client/formats/read/numbers.h"
#include "client/formats/rows/null_markers.h"

namespace ccf {
namespace {

// As [a, b], {a,b}, or NumPy's [1 2] and ['a' 'b']. A list of one item matches as its item would.
bool HasSeveralItems(std::string_view text) {
  const bool square = text.starts_with('[') && text.ends_with(']');
  if (!square && !(text.starts_with('{') && text.ends_with('}'))) return false;
  return text.find(',') != std::string_view::npos ||
         (square && text.find(' ') != std::string_view::npos &&
          text.find_first_of("0123456789-' ") == 1);
}

bool LooksRounded(std::string_view text) {
  // A spreadsheet shows numbers from here on with an exponent, and saves what it shows.
  constexpr double kSpreadsheetLimit = 1e11;
  if (text.find_first_of(".,+", 1) == std::string_view::npos || !IsNumber(text)) return false;
  const bool exponent = text.find_first_of("eE") != std::string_view::npos;
  return std::abs(ParseWeight(text, /*decimal_comma=*/true).value_or(0)) >=
         (exponent ? kSpreadsheetLimit : kExactIntegerLimit);
}

// Also -1.
bool IsPadding(uint64_t bits) {
  return bits == INT32_MAX || bits == UINT32_MAX || bits == INT64_MAX || bits == UINT64_MAX;
}

void KeepSmallest(std::string_view text, std::string* smallest) {
  if (!text.empty() && (smallest->empty() || text < *smallest)) *smallest = text;
}

}  // namespace

std::string DescribeKeyColumn(const std::string& column) {
  return ParseCount(column) ? "column " + column : Quote(column);
}

KeyChecker::KeyChecker(const std::vector<ColumnFlag>& group_by) {
  for (const ColumnFlag& flag : group_by) {
    std::vector<Column>& columns = columns_.emplace_back();
    for (const std::string& name : flag) columns.push_back({.name = DescribeKeyColumn(name)});
  }
}

void KeyChecker::CheckText(std::string_view text, Column* column) {
  if (text.ends_with('0')) {
    const size_t point = text.find_last_not_of('0');
    if (point != std::string_view::npos && text[point] == '.' && ParseIntId(text.substr(0, point)))
      KeepSmallest(text, &column->zero_fraction);
  } else if (HasSeveralItems(text)) {
    KeepSmallest(text, &column->list);
  }
}

void KeyChecker::CheckShared(std::string_view key) {
  if (columns_.empty()) return;
  std::vector<Column>& columns = columns_[TakePackedUnsigned(&key)];
  for (Column& column : columns) {
    const Value cell = TakePacked(&key);
    const bool text = cell.type() == Value::kText;
    // In one of several columns, a word such as "email" says what the others hold.
    if (text ? IsNullMarker(cell.text()) || (columns.size() == 1 && MayBePlaceholder(cell.text()))
             : IsPadding(cell.as_unsigned())) {
      AddNullMarker(cell.ToString());
    } else if (text && LooksRounded(cell.text())) {
      KeepSmallest(cell.text(), &column.rounded);
    }
  }
}

void KeyChecker::AddNullMarker(const std::string& marker) {
  constexpr size_t kMaxMarkers = 8;  // Runs of spaces come in any number of lengths.
  null_markers_.insert(marker);
  if (null_markers_.size() > kMaxMarkers) null_markers_.erase(null_markers_.begin());
}

void KeyChecker::Include(const KeyChecker& other) {
  for (const std::string& marker : other.null_markers_) AddNullMarker(marker);
  for (size_t flag = 0; flag < columns_.size(); ++flag) {
    for (size_t i = 0; i < columns_[flag].size(); ++i) {
      Column& column = columns_[flag][i];
      const Column& found = other.columns_[flag][i];
      column.has_integer |= found.has_integer;
      KeepSmallest(found.zero_fraction, &column.zero_fraction);
      KeepSmallest(found.list, &column.list);
      KeepSmallest(found.rounded, &column.rounded);
    }
  }
}

void KeyChecker::Report(Notices* notices) const {
  const auto warn = [&](const auto&... parts) {
    notices->Conclude(absl::StrCat("warning: ", parts...));
  };
  for (const std::string& marker : null_markers_) {
    warn(Quote(marker),
         " is read as a key, and joins the rows that have it. If it marks a missing value, pass "
         "--null ",
         ShellWord(marker), ".");
  }
  for (const std::vector<Column>& columns : columns_) {
    for (const Column& column : columns) {
      if (column.has_integer && !column.zero_fraction.empty()) {
        warn(column.name, " has both integers and keys such as ", Quote(column.zero_fraction),
             ". Keys compare as written, so that one matches no integer. Export the column as "
             "integers or as text.");
      }
      if (!column.rounded.empty()) {
        warn("the key ", Quote(column.rounded), " in ", column.name,
             " looks like a long number that has been rounded, which can join rows whose keys "
             "differed. Export the column as integers or as text.");
      }
      if (!column.list.empty()) {
        warn(column.name, " holds lists such as ", Quote(column.list),
             ", and each is compared as one whole key. To connect rows that share any item, "
             "write a row for each item, as explode() and unnest() do.");
      }
    }
  }
}

}  // namespace ccf
