#include "client/formats/detect/columns.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <tuple>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "base/status.h"
#include "base/text.h"
#include "client/formats/detect/column_guess.h"
#include "client/formats/detect/column_names.h"
#include "client/formats/io/text_input.h"
#include "client/formats/read/numbers.h"
#include "client/formats/rows/notices.h"

namespace ccf {
namespace {

constexpr char kLabelColumn[] = "component";

constexpr WordList kMatchLabelNames =
    " label match ismatch matched ismatched matches duplicate isduplicate isdup isdupe same issame "
    "truematch gold goldlabel truth groundtruth y prediction predicted predictedlabel decision "
    "matchlabel matchstatus clericalmatchscore islink linked ";

absl::StatusOr<size_t> RequireColumn(const ColumnNames& names, const char* flag,
                                     std::string_view wanted) {
  if (const std::optional<size_t> column = names.Find(wanted)) return *column;
  constexpr size_t kNamesShown = 12;
  const ColumnList all = names.All();
  std::string known;
  for (const size_t column : std::span(all).first(std::min(all.size(), kNamesShown)))
    known += names.Describe(column) + ", ";
  return absl::InvalidArgumentError(absl::StrCat(
      flag, " names ", Quote(wanted), ", but ",
      names.own().empty() ? "the file has no header" : "that is not the name of one column",
      "\nGive ", all.empty() ? "" : "one of " + known + "or ", "a position, counting from 1."));
}

absl::StatusOr<ColumnList> RequireColumns(const ColumnNames& names, const char* flag,
                                          const ColumnFlag& wanted) {
  ColumnList columns;
  for (const std::string& name : wanted) {
    CCF_ASSIGN_OR_RETURN(columns.emplace_back(), RequireColumn(names, flag, name));
  }
  return columns;
}

// The flag that names a row's only id, if there is one.
std::pair<const char*, const ColumnFlag&> SingleIdFlag(RowKind kind, const ReadOptions& options) {
  if (kind == RowKind::kEdge) return {"--member", options.member};
  if (!options.node_columns.empty()) return {"--node-columns", options.node_columns};
  return {"--columns", options.columns};
}

absl::Status ChooseIdsByFlags(const ColumnNames& names, RowKind kind, const ReadOptions& options,
                              Columns* columns) {
  ColumnList source;
  ColumnList target;
  if (const auto [flag, wanted] = SingleIdFlag(kind, options); !wanted.empty()) {
    if (&wanted == &options.columns && wanted.size() != 1) {
      return absl::InvalidArgumentError("--columns takes one column for a node list");
    }
    CCF_ASSIGN_OR_RETURN(source, RequireColumns(names, flag, wanted));
    target = source;
  } else if (!options.left.empty()) {
    CCF_ASSIGN_OR_RETURN(source, RequireColumns(names, "--left", options.left));
    CCF_ASSIGN_OR_RETURN(target, RequireColumns(names, "--right", options.right));
    if (source.back() == target.back()) {
      return absl::InvalidArgumentError(
          "--left and --right end in the same column\nName a column that they share first.");
    }
  } else {
    CCF_ASSIGN_OR_RETURN(const ColumnList both,
                         RequireColumns(names, "--columns", options.columns));
    if (both.size() != 2 || both[0] == both[1]) {
      return absl::InvalidArgumentError("--columns takes two different columns, as in 1,3");
    }
    source = {both[0]};
    target = {both[1]};
  }
  columns->source = source.back();
  columns->target = target.back();
  columns->source_prefix.assign(source.begin(), source.end() - 1);
  columns->target_prefix.assign(target.begin(), target.end() - 1);
  columns->chosen = true;
  return absl::OkStatus();
}

// A folder's column is an id only if the file lacks one, as source=1/ beside a column "target".
bool ChooseIdsWithFolders(const ColumnNames& names, Columns* columns) {
  const std::optional<std::pair<size_t, size_t>> pair = FindPairWithFolder(names);
  if (!pair) return false;
  const auto is_other_id = [&](size_t column) {
    return column != std::min(pair->first, pair->second) && column < kFolderColumns &&
           column != columns->weight && IsIdName(names[column]);
  };
  if (std::ranges::any_of(names.All(), is_other_id)) return false;
  std::tie(columns->source, columns->target) = *pair;
  columns->chosen = true;
  return true;
}

void Narrow(const RowCondition& by, Columns::Condition* condition) {
  using enum RowCondition::Comparison;
  if (by.comparison == kEqual) return condition->values.push_back(by.value);
  const double number = ParseWeight(by.value, /*decimal_comma=*/false).value_or(0);
  auto [least, most] = condition->bounds.value_or(std::pair(-HUGE_VAL, HUGE_VAL));
  if (by.comparison == kAtLeast) least = std::max(least, number);
  if (by.comparison == kGreater) least = std::max(least, std::nextafter(number, HUGE_VAL));
  if (by.comparison == kAtMost) most = std::min(most, number);
  if (by.comparison == kLess) most = std::min(most, std::nextafter(number, -HUGE_VAL));
  condition->bounds = {least, most};
}

absl::Status ChooseConditions(const ColumnNames& names, const ReadOptions& options,
                              std::vector<Columns::Condition>* conditions) {
  for (const RowCondition& flag : options.where) {
    CCF_ASSIGN_OR_RETURN(const size_t column, RequireColumn(names, "--where", flag.column));
    auto condition = std::ranges::find(*conditions, column, &Columns::Condition::column);
    if (condition == conditions->end())
      condition = conditions->insert(condition, Columns::Condition{column});
    Narrow(flag, &*condition);
  }
  return absl::OkStatus();
}

std::optional<size_t> FindMatchLabel(const ColumnNames& names, const Columns& columns) {
  const ColumnList required = columns.Required();
  const auto is_label = [&](size_t i) { return IsMatchLabelName(names[i]); };
  // A flag that names one such column has said which rows are matches.
  if (std::ranges::any_of(columns.conditions, is_label, &Columns::Condition::column) ||
      (columns.weight && is_label(*columns.weight))) {
    return {};
  }
  for (const size_t column : names.All()) {
    // As the label of a point, y has an x beside it.
    if (PlainName(names[column]) == "y" && names.Find("x")) continue;
    if (is_label(column) && std::ranges::count(required, column) == 0) return column;
  }
  return std::nullopt;
}

std::string DescribeParts(const ColumnNames& names, const ColumnList& parts) {
  return absl::StrJoin(parts, " + ",
                       [&](std::string* out, size_t column) { *out += names.Describe(column); });
}

std::string DescribeId(const ColumnNames& names, ColumnList prefix, size_t last) {
  prefix.push_back(last);
  return DescribeParts(names, prefix);
}

// A node list gets just the labels. In edges they are the targets, and the nodes are all the
// columns before them, as `--id-columns` writes those.
absl::Status ChooseLabelColumns(const ColumnNames& names, RowKind kind, Columns* columns) {
  const std::optional<size_t> named = names.Find(kLabelColumn);
  columns->source = columns->target = named.value_or(1);
  columns->chosen = true;
  if (kind == RowKind::kNode) return absl::OkStatus();
  if (!named && names.own().size() > 2) {
    return absl::InvalidArgumentError(
        "cannot tell which column has the earlier labels\nName it \"component\", and put the "
        "node's columns before it.");
  }
  columns->source = columns->target == 0 ? 1 : columns->target - 1;
  if (const std::optional<size_t> node = names.Find("node")) {
    columns->source = *node;
  } else {
    for (size_t part = 0; part + 1 < columns->target; ++part)
      columns->source_prefix.push_back(part);
  }
  return absl::OkStatus();
}

}  // namespace

ColumnList ColumnNames::All() const {
  ColumnList all(own_.size());
  std::iota(all.begin(), all.end(), 0);
  for (size_t i = 0; i < folder_.size(); ++i) {
    if (std::ranges::count(own_, folder_[i].name) == 0) all.push_back(kFolderColumns + i);
  }
  return all;
}

std::string_view ColumnNames::operator[](size_t column) const {
  if (column < own_.size()) return own_[column];
  const bool in_folder = column >= kFolderColumns && column - kFolderColumns < folder_.size();
  return in_folder ? std::string_view(folder_[column - kFolderColumns].name) : "";
}

std::optional<size_t> ColumnNames::Find(std::string_view wanted) const {
  wanted = TrimBlanks(wanted);
  const int64_t position = ParseCount(wanted).value_or(0);
  if (position >= 1 && position <= int64_t{kMaxColumns}) return position - 1;
  for (const bool exactly : {true, false}) {
    ColumnList found = All();
    std::erase_if(found, [&](size_t column) {
      const std::string name((*this)[column]);
      return exactly ? name != wanted : !absl::EqualsIgnoreCase(name, std::string(wanted));
    });
    if (found.size() == 1) return found[0];
  }
  return std::nullopt;
}

std::string ColumnNames::Describe(size_t column) const {
  const std::string_view name = (*this)[column];
  const bool named = !name.empty() && std::ranges::count(own_, name) <= 1;
  return named ? Quote(name) : absl::StrCat("column ", column + 1);
}

std::string ColumnNames::Describe(size_t first, size_t second) const {
  return Describe(first) + " and " + Describe(second);
}

std::string ColumnNames::ForFlag(const ColumnList& columns, std::string_view suffix) const {
  constexpr size_t kMaxAdvisedNameBytes = 64;
  const auto append = [&](std::string* out, size_t column) {
    const std::string_view name = (*this)[column];
    const bool usable = !name.empty() && name.size() <= kMaxAdvisedNameBytes && name[0] != '-' &&
                        name.find_first_of(",=<>") == std::string_view::npos &&
                        Find(name) == column;
    *out += usable || column >= kFolderColumns ? std::string(name) : absl::StrCat(column + 1);
  };
  return ShellWord(absl::StrJoin(columns, ",", append).append(suffix));
}

ColumnList Columns::Ids() const {
  ColumnList ids = source_prefix;
  ids.push_back(source);
  if (target == source) return ids;
  ids.insert(ids.end(), target_prefix.begin(), target_prefix.end());
  ids.push_back(target);
  return ids;
}

ColumnList Columns::Required() const {
  ColumnList all = Ids();
  if (weight) all.push_back(*weight);
  for (const ColumnList& key : keys) all.insert(all.end(), key.begin(), key.end());
  for (const Condition& condition : conditions) all.push_back(condition.column);
  std::ranges::sort(all);
  all.erase(std::unique(all.begin(), all.end()), all.end());
  return all;
}

void Columns::Move(absl::FunctionRef<size_t(size_t)> move) {
  const auto apply = [&](size_t& column) { column = move(column); };
  apply(source);
  apply(target);
  if (weight) apply(*weight);
  if (match_label) apply(*match_label);
  std::ranges::for_each(source_prefix, apply);
  std::ranges::for_each(target_prefix, apply);
  for (ColumnList& key : keys) std::ranges::for_each(key, apply);
  for (Condition& condition : conditions) apply(condition.column);
}

size_t Columns::last() const {
  size_t last = 0;
  for (const size_t column : Required()) last = column < kFolderColumns ? column : last;
  return last;
}

bool Columns::IsPlain() const {
  return source_prefix.empty() && conditions.empty() && !match_label &&
         Required().back() < kFolderColumns;
}

absl::StatusOr<Columns> ChooseColumns(const ColumnNames& names, RowKind kind,
                                      const ReadOptions& options) {
  const char* const weight_flag = kind == RowKind::kNode ? "--rank"
                                  : options.times        ? "--time"
                                  : options.distances    ? "--distance"
                                                         : "--weight";
  Columns columns;
  if (!options.weight_column.empty()) {
    CCF_ASSIGN_OR_RETURN(columns.weight, RequireColumn(names, weight_flag, options.weight_column));
  }
  for (const ColumnFlag& key : options.group_by) {
    CCF_ASSIGN_OR_RETURN(columns.keys.emplace_back(), RequireColumns(names, "--group-by", key));
  }
  CCF_RETURN_IF_ERROR(ChooseConditions(names, options, &columns.conditions));
  if (options.reads_labels) {
    CCF_RETURN_IF_ERROR(ChooseLabelColumns(names, kind, &columns));
  } else if (FlagsNameIds(kind, options)) {
    CCF_RETURN_IF_ERROR(ChooseIdsByFlags(names, kind, options, &columns));
  } else if (kind == RowKind::kNode || !ChooseIdsWithFolders(names, &columns)) {
    CCF_RETURN_IF_ERROR(GuessIdColumns(names.own(), kind, &columns));
  }
  if (std::ranges::count(columns.Ids(), columns.weight) > 0) {
    return absl::InvalidArgumentError(
        absl::StrCat(weight_flag, " names a column of ids\nPositions count from 1."));
  }
  for (const Columns::Condition& condition : columns.conditions) {
    if (columns.chosen || !condition.bounds ||
        std::ranges::count(columns.Ids(), condition.column) == 0)
      continue;
    return absl::InvalidArgumentError(
        "--where compares " + names.Describe(condition.column) +
        ", which would be taken for ids\nName the ids with --columns.");
  }
  if (columns.source != columns.target) columns.match_label = FindMatchLabel(names, columns);
  return columns;
}

std::optional<std::pair<size_t, size_t>> FindPairWithFolder(const ColumnNames& names) {
  const ColumnList all = names.All();
  if (all.size() == names.own().size() || !FindIdPairs(names.own()).empty()) return std::nullopt;
  std::vector<std::string> all_names;
  for (const size_t column : all) all_names.emplace_back(names[column]);
  for (const ColumnPair& pair : FindIdPairs(all_names)) {
    if (std::min(pair.source, pair.target) < names.own().size())
      return std::pair(all[pair.source], all[pair.target]);
  }
  return std::nullopt;
}

bool IsMatchLabelName(std::string_view name) { return IsAmong(kMatchLabelNames, PlainName(name)); }

bool FlagsNameIds(RowKind kind, const ReadOptions& options) {
  return !SingleIdFlag(kind, options).second.empty() || !options.columns.empty() ||
         !options.left.empty();
}

ColumnFlag ColumnsInFlags(RowKind kind, const ReadOptions& options) {
  ColumnFlag all = kind == RowKind::kEdge ? options.member : options.node_columns;
  const auto add = [&](const ColumnFlag& flag) { all.insert(all.end(), flag.begin(), flag.end()); };
  for (const ColumnFlag* flag : {&options.columns, &options.left, &options.right}) add(*flag);
  std::ranges::for_each(options.group_by, add);
  if (!options.weight_column.empty()) all.push_back(options.weight_column);
  if (options.reads_labels) all.emplace_back(kLabelColumn);
  for (const RowCondition& condition : options.where) all.push_back(condition.column);
  return all;
}

std::string DescribeColumns(const ColumnNames& names, const Columns& columns,
                            const ReadOptions& options) {
  const bool lists = !options.member.empty() && columns.keys.empty();
  std::string text = absl::StrCat(lists ? "lists of ids from " : "ids from ",
                                  DescribeId(names, columns.source_prefix, columns.source));
  if (columns.target != columns.source)
    text += " and " + DescribeId(names, columns.target_prefix, columns.target);
  for (size_t key = 0; key < columns.keys.size(); ++key) {
    const char* const lead = options.KindOfKey(key) == key ? " and by " : " or ";
    text += (key == 0 ? ", grouped by " : lead) + DescribeParts(names, columns.keys[key]);
  }
  if (columns.weight) {
    text += (columns.source == columns.target ? ", ranks from "
             : options.times                  ? ", times from "
             : options.distances              ? ", distances from "
                                              : ", weights from ") +
            names.Describe(*columns.weight);
  }
  return text;
}

}  // namespace ccf
