#include "client/formats/rows/row_reader.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "base/text.h"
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
      {"n", "y"},        {"N", "Y"},        {"0.0", "1.0"}};
  for (const auto& [no, yes] : kOpposites) {
    if (non_match == no) return yes;
  }
  return ParseWholeValue(non_match) ? "1" : "VALUE";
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
                                          std::vector<std::string> names) {
  const ColumnNames all(names, reading->folder_columns());
  absl::StatusOr<Columns> columns = ChooseColumns(all, reading->kind(), reading->options());
  if (!columns.ok()) return reading->Refuse(std::string(columns.status().message()));
  if (!names.empty() && columns->last() >= names.size()) {
    return reading->Refuse(absl::StrCat("expected ", columns->last() + 1, " columns, found ",
                                        names.size(),
                                        "\nIf a column holds lists of ids, name it "
                                        "with --member. If the file lists nodes, put --nodes "
                                        "before its name."));
  }
  reading->Describe(format + ", " + DescribeColumns(all, *columns, reading->options()));
  RowReader reader(reading, std::move(names), *std::move(columns));
  CCF_RETURN_IF_ERROR(reader.CheckSample());
  reader.sampling_ = true;
  return reader;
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
  NameIdParts();
}

// A node list's names are those of the records themselves, so they replace those of the edges.
void RowReader::NameIdParts() const {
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
  if (parts.size() > 1) reading_->pass().id_parts = std::move(parts);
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
  constexpr size_t kSampleRows = 256;
  if (sampling_) {
    AddToSample(line);
    if (sample_.size() == kSampleRows) CCF_RETURN_IF_ERROR(CheckSample());
  }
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
    status = ForEachListItem(list.text(), add);
  } else if (!list.ToString().empty() && !converter_.IsNull(list)) {
    status = reading_->BadLine(
        line, "expected a list of ids, such as [1, 2, 3], found " + Quote(list.ToString()),
        "Name the columns that connect rows with --group-by, fix the line");
  }
  cell = list;
  return status;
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
    default:
      return reading_->BadWeight(line, text);
  }
}

void RowReader::AddToSample(uint64_t line) {
  constexpr size_t kMaxCellBytes = 128;
  SampleRow& row = sample_.emplace_back();
  row.line_offset = line;
  for (size_t slot = 0; slot < needed().size(); ++slot) {
    const bool sampled = IsId(needed()[slot]) || needed()[slot] == columns_.weight;
    if (!sampled || cells()[slot].type() == Value::kList) continue;
    // The rules that look at rows are about the first few columns.
    constexpr size_t kMaxSampledColumns = 64;
    if (needed()[slot] >= kMaxSampledColumns) break;
    row.cells.resize(needed()[slot] + 1);
    row.cells.back().text =
        sample_texts_.emplace_back(cells()[slot].ToString().substr(0, kMaxCellBytes));
  }
}

absl::Status RowReader::CheckSample() {
  sampling_ = false;
  return ApplyRules({.names = names(), .columns = columns_, .reading = *reading_, .rows = sample_},
                    reading_);
}

absl::Status RowReader::Finish() {
  checker_.Finish();
  if (sampling_) CCF_RETURN_IF_ERROR(CheckSample());
  const std::string non_match = std::exchange(reading_->pass().blocks.batch()->non_match, "");
  if (non_match.empty() || !columns_.match_label) return absl::OkStatus();
  const size_t label = *columns_.match_label;
  reading_->Warn(0, absl::StrCat("rows where ", names().Describe(label), " is ", Quote(non_match),
                                 " are read as edges too. If they are non-matches, pass --where ",
                                 names().ForFlag({label}, "=" + MatchWordFor(non_match)),
                                 columns_.conditions.empty() ? "." : " as well."));
  return absl::OkStatus();
}

}  // namespace ccf
