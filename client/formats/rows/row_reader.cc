#include "client/formats/rows/row_reader.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "base/text.h"
#include "client/formats/detect/agreement.h"
#include "client/formats/io/encoding.h"
#include "client/formats/read/list_cell.h"
#include "client/formats/read/numbers.h"
#include "client/formats/rules/rules.h"

namespace ccf {
namespace {

// The word for a match, in a column that has `non_match` for the opposite.
std::string MatchWordFor(const std::string& non_match) {
  constexpr std::pair<std::string_view, const char*> kOpposites[] = {
      {"false", "true"}, {"False", "True"}, {"FALSE", "TRUE"}, {"f", "t"},
      {"F", "T"},        {"no", "yes"},     {"No", "Yes"},     {"NO", "YES"},
      {"n", "y"},        {"N", "Y"},        {"0.0", "1.0"},    {"negative", "positive"}};
  for (const auto& [no, yes] : kOpposites) {
    if (non_match == no) return yes;
  }
  return ParseWholeValue(non_match) ? "1" : "VALUE";
}

constexpr std::string_view kGroupByAdvice = "Name the columns that connect rows with --group-by";

std::string NoList(std::string_view cell) {
  return "expected a list of ids, such as [1, 2, 3], found " + Quote(cell);
}

// What two names share, as unique_id_l and unique_id_r share unique_id.
std::string SharedName(std::string_view left, std::string_view right) {
  const auto [left_end, right_end] = std::ranges::mismatch(left, right);
  const auto left_begin = std::mismatch(left.rbegin(), std::reverse_iterator(left_end),
                                        right.rbegin(), std::reverse_iterator(right_end))
                              .first.base();
  const std::string_view prefix(left.begin(), left_end);
  const std::string_view suffix(left_begin, left.end());
  std::string_view shared = prefix.size() >= suffix.size() ? prefix : suffix;
  const auto is_joint = [](char c) { return c == '_' || c == '.' || c == ' ' || c == '-'; };
  while (!shared.empty() && is_joint(shared.front())) shared.remove_prefix(1);
  while (!shared.empty() && is_joint(shared.back())) shared.remove_suffix(1);
  return std::string(shared);
}

}  // namespace

absl::StatusOr<RowReader> RowReader::Open(Reading* reading, const std::string& format,
                                          std::vector<std::string> names, SampleRows sample) {
  const ColumnNames all(names, reading->folder_columns());
  absl::StatusOr<Columns> columns =
      ChooseAgreeingColumns(all, names.size(), reading->options(), reading);
  CCF_RETURN_IF_ERROR(columns.status());
  if (!names.empty() && columns->last() >= names.size()) {
    return reading->Refuse(absl::StrCat("expected ", columns->last() + 1, " columns, found ",
                                        names.size(),
                                        "\nIf a column holds lists of ids, name it "
                                        "with --member. If the file lists nodes, put --nodes "
                                        "before its name."));
  }
  reading->Describe(format + ", " + DescribeColumns(all, *columns, reading->options()));
  CCF_RETURN_IF_ERROR(ApplyRules(
      {.names = all, .columns = *columns, .reading = *reading, .rows = sample}, reading));
  return RowReader(reading, std::move(names), *std::move(columns));
}

RowReader::RowReader(Reading* reading, std::vector<std::string> names, Columns columns)
    : reading_(reading),
      names_(std::move(names)),
      columns_(std::move(columns)),
      converter_(columns_, reading->kind(), reading->options(), reading->folder_columns()),
      checker_(reading),
      id_slots_(converter_.slots().Ids()),
      recoded_(converter_.cells().size()) {
  if (converter_.has_lists())
    file_number_ = reading->pass().blocks.groups().NumberFile(reading->name());
  NameIds();
}

// A node list's names are those of the records themselves, so they replace those of the edges.
void RowReader::NameIds() const {
  ColumnList source = columns_.source_prefix;
  ColumnList target = columns_.target_prefix;
  source.push_back(columns_.source);
  target.push_back(columns_.target);
  std::vector<std::string> parts;
  if (!reading_->options().sources.empty()) parts.emplace_back("source");
  for (size_t i = 0; i < source.size(); ++i) {
    std::string name = SharedName(names()[source[i]], names()[target[i]]);
    if (name.size() < 2 || !IsUtf8(name) || std::ranges::count(parts, name) > 0)
      name = i + 1 == source.size() ? "id" : absl::StrCat("part_", parts.size() + 1);
    parts.push_back(std::move(name));
  }
  Pass& pass = reading_->pass();
  if (parts.size() > 1) pass.id_parts = std::move(parts);
  if (reading_->kind() == RowKind::kNode) return;
  pass.id_name = SharedName(names()[columns_.source], names()[columns_.target]);
  if (reading_->options().group_by.empty()) return;
  pass.member_names.clear();
  for (const size_t column : source) pass.member_names.emplace_back(names()[column]);
}

bool RowReader::IsId(size_t column) const { return std::ranges::count(columns_.Ids(), column) > 0; }

bool RowReader::IsRequired(size_t column) const {
  return std::ranges::count(columns_.Required(), column) > 0;
}

absl::Status RowReader::AddBatch(std::span<const std::span<const Value>> batch, size_t count) {
  const std::span<Value> row = cells();
  for (size_t i = 0; i < count; ++i) {
    for (size_t slot = 0; slot < row.size(); ++slot) row[slot] = batch[slot][i];
    CCF_RETURN_IF_ERROR(Add(++batch_rows_));
  }
  return absl::OkStatus();
}

absl::Status RowReader::AddConverted(const RowBatch& rows, size_t count) {
  batch_rows_ += count;
  return reading_->pass().blocks.Add(rows);
}

absl::Status RowReader::Add(uint64_t line) {
  // A list may stand where a flag has put it: for a member, or for the second id of an edge.
  const size_t slot = converter_.slots().target;
  const bool list = converter_.cells()[slot].type() == Value::kList &&
                    FlagsNameIds(reading_->kind(), reading_->options());
  if (converter_.has_lists()) converter_.StartList(file_number_, static_cast<int64_t>(line));
  const bool needs_list = converter_.has_lists() && !reading_->options().member.empty();
  return list || needs_list ? AddList(line, slot) : AddSingle(line);
}

absl::Status RowReader::AddList(uint64_t line, size_t slot) {
  Value& cell = converter_.cells()[slot];
  const Value list = cell;
  const auto add = [&](Value item) {
    cell = item;
    return AddSingle(line);
  };
  absl::Status status;
  if (list.type() == Value::kList) {
    for (size_t i = 0; i < list.items().size() && status.ok(); ++i) status = add(list.items()[i]);
    if (list.items().empty()) status = AddSingle(line);
  } else if (list.type() == Value::kText && IsListCell(list.text())) {
    if (list_style_ == kUnknown) list_style_ = kInBrackets;
    status = ForEachListItem(list.text(), add);
  } else if (const std::string text = list.ToString(); !text.empty() && !converter_.IsNull(list)) {
    status =
        list.type() == Value::kText && IsBareList(line, text)
            ? ForEachBareItem(text, add)
            : reading_->BadLine(line, NoList(text), std::string(kGroupByAdvice) + ", fix the line");
  }
  cell = list;
  return status;
}

bool RowReader::IsBareList(uint64_t line, std::string_view cell) {
  if (list_style_ == kInBrackets || cell.find_first_of("[{(") == 0) return false;
  if (std::exchange(list_style_, kBare) == kUnknown) only_single_items_.emplace(cell, line);
  if (cell.find(',') != std::string_view::npos) only_single_items_.reset();
  return true;
}

absl::Status RowReader::AddSingle(uint64_t line) {
  const std::span<Value> row = converter_.cells();
  if (checker_.is_observing()) {
    for (const size_t slot : {converter_.slots().source, converter_.slots().target}) {
      if (!converter_.IsNull(row[slot])) checker_.Observe(row[slot]);
    }
  }
  for (const size_t slot : id_slots_) {
    if (row[slot].type() != Value::kText) continue;
    std::string_view id = row[slot].text();
    if (id.size() > kMaxIdBytes || id.data() == recoded_[slot].data()) continue;
    if (!checker_.Check(line, &id, &recoded_[slot])) return checker_.BadEncoding(line, id);
    row[slot] = Value::Text(id);
  }
  for (const Columns::Condition& condition : converter_.slots().conditions) {
    Value& cell = row[condition.column];
    if (cell.type() != Value::kText || IsUtf8(cell.text())) continue;
    recoded_[condition.column] = FromWindows1252(cell.text()).value_or("");
    cell = Value::Text(recoded_[condition.column]);
  }

  BlockBuilder& blocks = reading_->pass().blocks;
  RowFault fault = converter_.Convert(blocks.batch());
  if (fault == RowFault::kTextId && reading_->options().id_type != IdType::kInt) {
    CCF_RETURN_IF_ERROR(checker_.SwitchToText(line, converter_.culprit().ToString()));
    fault = converter_.Convert(blocks.batch());
  }
  return fault == RowFault::kNone ? blocks.FlushIfFull() : Reject(line, fault);
}

std::string RowReader::PlaceOfEmptyId() {
  for (const size_t slot : id_slots_) {
    if (slot < needed().size() && cells()[slot].ToString().empty()) {
      return " in " + names().Describe(needed()[slot]);
    }
  }
  return "";
}

absl::Status RowReader::Reject(uint64_t line, RowFault fault) {
  if (fault == RowFault::kMissingId) {
    return reading_->BadLine(line, "an id is empty" + PlaceOfEmptyId(),
                             "Fix the line, pass --null '' if a row may lack an id");
  }
  const Value culprit = converter_.culprit();
  const std::string text = culprit.ToString();
  switch (fault) {
    case RowFault::kNotAnId:
      return reading_->BadLine(
          line, "expected a string or an integer as an id, found " + Quote(text),
          culprit.type() == Value::kList ? "Name a column of lists with --member" : "Fix the line");
    case RowFault::kLongId:
      return reading_->BadLine(line, absl::StrCat("an id is longer than the limit of ", kMaxIdBytes,
                                                  " bytes: ", Quote(text)));
    case RowFault::kLongKey:
      return reading_->BadLine(
          line, "a key is longer than the limit of " + FormatByteSize(RowConverter::kMaxKeyBytes),
          "Group by a hash of it");
    case RowFault::kTextId:
      return checker_.NotAnInt(line, text);
    case RowFault::kNotANumber:
      return reading_->BadNumber(line, "the value for --where", text);
    default:
      return reading_->BadWeight(line, text);
  }
}

absl::Status RowReader::Finish() {
  checker_.Finish();
  if (only_single_items_) {
    const auto& [cell, line] = *only_single_items_;
    return reading_->Error(line, NoList(cell), std::string(kGroupByAdvice) + ".");
  }
  RowBatch* const batch = reading_->pass().blocks.batch();
  const std::string verdict = std::exchange(batch->contrary_verdict, "");
  if (!verdict.empty() && columns_.match_label) WarnOfVerdict(*columns_.match_label, verdict);
  if (const std::string rank = std::exchange(batch->rounded_rank, ""); !rank.empty()) {
    reading_->Warn(0,
                   "the rank " + Quote(rank) +
                       " has more than the 15 digits that a rank keeps, so close ranks may tie, "
                       "and then the smallest id wins. Rank by microseconds, or by dense_rank().");
  }
  return absl::OkStatus();
}

void RowReader::WarnOfVerdict(size_t column, const std::string& verdict) const {
  const std::string rows =
      absl::StrCat("rows where ", names().Describe(column), " is ", Quote(verdict));
  if (reading_->options().reads_apart) {
    return reading_->Warn(
        0, rows + " are kept apart too. If they are matches, leave them out of the file.");
  }
  reading_->Warn(
      0, absl::StrCat(rows, " are read as edges too. If they are non-matches, pass --where ",
                      names().ForFlag({column}, "=" + MatchWordFor(verdict)),
                      columns_.conditions.empty() ? "." : " as well."));
}

}  // namespace ccf
