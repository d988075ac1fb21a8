#include "client/formats/rows/row_converter.h"

#include <algorithm>
#include <charconv>
#include <cmath>

#include "client/formats/detect/column_names.h"
#include "client/formats/groups/keyed_records.h"
#include "client/formats/groups/packed_value.h"
#include "client/formats/read/numbers.h"

namespace ccf {
namespace {

static_assert(kMaxIdBytes + kPackedOverheadBytes <= KeyedRecord::kMaxPayloadBytes);
static_assert(RowConverter::kMaxKeyBytes <= KeyedRecord::kMaxKeyBytes);

// Appends a part that is not the last of its id.
void AppendIdPart(std::string_view part, std::string* id) {
  for (const char c : part) {
    if (c == ':' || c == '\\') id->push_back('\\');
    id->push_back(c);
  }
  id->push_back(':');
}

std::optional<double> WeightOf(Value cell) {
  switch (cell.type()) {
    case Value::kText:
      return ParseWeight(cell.text(), false);
    case Value::kDouble:
      return std::isnan(cell.as_double()) ? std::nullopt : std::optional(cell.as_double());
    case Value::kInt:
      return static_cast<double>(cell.as_int());
    case Value::kUnsigned:
      return static_cast<double>(cell.as_unsigned());
    case Value::kBool:
      return cell.as_bool();
    default:
      return std::nullopt;
  }
}

// Tools spell one value in several ways: True, true and 1, or 1 and 1.0. But 007 is not 7.
bool MeansTheSame(std::string_view a, std::string_view b) {
  if (a == b) return true;
  const std::optional<int64_t> number = ParseWholeValue(b);
  return number && number == ParseWholeValue(a);
}

bool SaysNoMatch(std::string_view label) {
  constexpr size_t kMaxBytes = 48;
  if (label == "1" || label.size() > kMaxBytes) return false;
  if (const std::optional<int64_t> number = ParseWholeValue(label)) {
    return *number == 0 || *number == -1;
  }
  return IsAmong(" false f no n nomatch nonmatch notmatch notamatch distinct different negative ",
                 PlainName(label));
}

// Whether `cell` is null or empty, or a list or an object that holds nothing else.
bool HoldsNothing(Value cell) {
  if (cell.type() == Value::kList) return std::ranges::all_of(cell.items(), HoldsNothing);
  return cell.type() == Value::kNull || (cell.type() == Value::kText && cell.text().empty());
}

// A key's cell as an integer or as text, which is empty if the key is missing.
Value AsKeyCell(Value cell, std::string* scratch) {
  if (cell.type() != Value::kDouble) {
    return Value::Text(HoldsNothing(cell) ? "" : cell.Spell(scratch));
  }
  const double number = cell.as_double();
  if (std::isnan(number)) return Value::Text("");
  if (std::abs(number) < kExactIntegerLimit) {
    return std::trunc(number) == number ? Value::Int(static_cast<int64_t>(number))
                                        : Value::Text(cell.Spell(scratch));
  }
  // Its last digits are lost, and the exponent shows that to KeyChecker.
  char digits[32];
  char* const end =
      std::to_chars(digits, std::end(digits), number, std::chars_format::scientific).ptr;
  return Value::Text(scratch->assign(digits, end));
}

void AddId(Value id, IdColumn* column) {
  id.type() == Value::kInt ? column->AddInt(id.as_int()) : column->AddText(id.text());
}

bool EndsWith(const IdColumn& column, Value id) {
  if (column.empty()) return false;
  const size_t last = column.size() - 1;
  return id.type() == Value::kInt ? column.Int(last) == id.as_int()
                                  : column.Text(last) == id.text();
}

}  // namespace

RowConverter::RowConverter(const Columns& columns, RowKind kind, const ReadOptions& options,
                           std::span<const FolderColumn> folder)
    : options_(options),
      kind_(kind),
      needed_(columns.Required()),
      slots_(columns),
      joins_parts_(!options.sources.empty() || !columns.source_prefix.empty()) {
  if (columns.match_label) needed_.push_back(*columns.match_label);
  std::ranges::sort(needed_);
  const auto to_slot = [this](size_t& column) {
    column = std::ranges::lower_bound(needed_, column) - needed_.begin();
  };
  to_slot(slots_.source);
  to_slot(slots_.target);
  if (slots_.weight) to_slot(*slots_.weight);
  if (slots_.match_label) to_slot(*slots_.match_label);
  std::ranges::for_each(slots_.source_prefix, to_slot);
  std::ranges::for_each(slots_.target_prefix, to_slot);
  for (ColumnList& key : slots_.keys) std::ranges::for_each(key, to_slot);
  for (Columns::Condition& condition : slots_.conditions) to_slot(condition.column);

  cells_.resize(needed_.size());
  for (; !needed_.empty() && needed_.back() >= kFolderColumns; needed_.pop_back()) {
    const std::string& value = folder[needed_.back() - kFolderColumns].value;
    cells_[needed_.size() - 1] = value.empty() ? Value() : Value::Text(value);
  }
  if (kind == RowKind::kEdge && options.has_groups() && slots_.keys.empty()) {
    slots_.keys = {{cells_.size(), cells_.size() + 1}};
    cells_.resize(cells_.size() + 2);
  }
  plain_ = columns.IsPlain() && !has_lists() && !joins_parts_ && options.nulls.empty() &&
           !(kind == RowKind::kNode && columns.weight);
}

void RowConverter::StartList(int64_t file, int64_t line) {
  cells_[slots_.keys[0][0]] = Value::Int(file);
  cells_[slots_.keys[0][1]] = Value::Int(line);
}

RowFault RowConverter::Convert(RowBatch* out) {
  if (!slots_.keys.empty()) return ConvertMember(out);
  return kind_ == RowKind::kEdge ? ConvertEdge(out) : ConvertNode(out);
}

RowFault RowConverter::ConvertNode(RowBatch* out) {
  Value id;
  const RowFault fault = MakeId(0, out->type(), &id);
  if (fault != RowFault::kNone || id.type() == Value::kNull) return fault;
  if (slots_.weight && !HoldsNothing(cells_[*slots_.weight]) && !IsNull(cells_[*slots_.weight])) {
    const std::optional<double> rank = WeightOf(cells_[*slots_.weight]);
    if (!rank) return Blame(RowFault::kBadWeight, cells_[*slots_.weight]);
    AddId(id, &out->ranks.sources);
    out->ranks.weights.push_back(*rank);
  }
  AddId(id, &out->nodes.sources);
  return RowFault::kNone;
}

RowFault RowConverter::ConvertEdge(RowBatch* out) {
  Value ids[2];
  for (const size_t side : {0, 1}) {
    if (const RowFault fault = MakeId(side, out->type(), &ids[side]); fault != RowFault::kNone)
      return fault;
  }
  if (ids[0].type() == Value::kNull || ids[1].type() == Value::kNull || !MeetsConditions()) {
    for (const Value id : ids) DeclareNode(id, out);
    return RowFault::kNone;
  }
  if (slots_.weight) {
    const std::optional<double> weight = WeightOf(cells_[*slots_.weight]);
    if (!weight) return Blame(RowFault::kBadWeight, cells_[*slots_.weight]);
    if (!options_.removal) out->edges.weights.push_back(*weight);
  }
  AddId(ids[0], &out->edges.sources);
  AddId(ids[1], &out->edges.targets);
  if (slots_.match_label && out->non_match.empty()) {
    const std::string_view label = cells_[*slots_.match_label].Spell(&scratch_);
    if (SaysNoMatch(label)) out->non_match = label;
  }
  return RowFault::kNone;
}

RowFault RowConverter::ConvertMember(RowBatch* out) {
  Value member;
  if (const RowFault fault = MakeId(0, out->type(), &member); fault != RowFault::kNone)
    return fault;
  if (member.type() != Value::kNull && MeetsConditions()) {
    record_bytes_ = 0;
    for (size_t key = 0; key < slots_.keys.size(); ++key) {
      if (const RowFault fault = AddMembership(key, member); fault != RowFault::kNone) return fault;
    }
    out->memberships.append(records_.data(), record_bytes_);
  }
  DeclareNode(member, out);
  return RowFault::kNone;
}

RowFault RowConverter::AddMembership(size_t key, Value member) {
  const size_t key_begin = record_bytes_ + KeyedRecord::kHeaderBytes;
  size_t end = key_begin;
  const auto append = [&](Value value) {
    const size_t most =
        end + kPackedOverheadBytes + (value.type() == Value::kText ? value.text().size() : 0);
    if (records_.size() < most) records_.resize(2 * most);
    end = Pack(value, &records_[end]) - records_.data();
  };
  append(Value::Unsigned(key));
  for (const size_t slot : slots_.keys[key]) {
    Value cell = cells_[slot];
    if (cell.type() != Value::kText && cell.type() != Value::kInt)
      cell = AsKeyCell(cell, &scratch_);
    if (cell.type() == Value::kText) {
      if (cell.text().empty() || cell.text() == "[]" || cell.text() == "{}") return RowFault::kNone;
      if (cell.text().size() > kMaxKeyBytes) return Blame(RowFault::kLongKey, cell);
    }
    if (IsNull(cell) && !options_.group_by.empty()) return RowFault::kNone;
    append(cell);
    if (end - key_begin > kMaxKeyBytes) return Blame(RowFault::kLongKey, cell);
  }
  const size_t key_end = end;
  append(member);
  KeyedRecord::PutHeader(key_end - key_begin, end - key_end, &records_[record_bytes_]);
  record_bytes_ = end;
  return RowFault::kNone;
}

RowFault RowConverter::MakeId(size_t side, IdType type, Value* id) {
  *id = cells_[side == 0 ? slots_.source : slots_.target];
  if (id->type() == Value::kList && id->items().empty()) {
    *id = Value();
    return RowFault::kNone;
  }
  if (joins_parts_) {
    if (const RowFault fault = JoinParts(side, id); fault != RowFault::kNone) return fault;
    if (id->type() == Value::kNull) return RowFault::kNone;
  } else if (IsNull(*id)) {
    *id = Value();
    return RowFault::kNone;
  } else if (const RowFault fault = CheckIdCell(*id); fault != RowFault::kNone) {
    return fault;
  }

  if (id->type() == Value::kText && id->text().size() > kMaxIdBytes) {
    return Blame(RowFault::kLongId, *id);
  }
  if (type == IdType::kText) {
    *id = Value::Text(id->Spell(&ids_[side]));
  } else if (id->type() != Value::kInt) {
    const std::optional<int64_t> number =
        id->type() == Value::kText ? ParseIntId(id->text()) : std::nullopt;
    if (!number) return Blame(RowFault::kTextId, *id);
    *id = Value::Int(*number);
  }
  return RowFault::kNone;
}

// `id` is the last part on entry. An id with a null part is null.
RowFault RowConverter::JoinParts(size_t side, Value* id) {
  const ColumnList& prefix = side == 0 ? slots_.source_prefix : slots_.target_prefix;
  std::string& joined = ids_[side];
  joined.clear();
  if (!options_.sources.empty()) AppendIdPart(options_.sources[side], &joined);
  for (size_t i = 0; i <= prefix.size(); ++i) {
    const bool last = i == prefix.size();
    const Value part = last ? *id : cells_[prefix[i]];
    if (IsNull(part)) {
      *id = Value();
      return RowFault::kNone;
    }
    if (const RowFault fault = CheckIdCell(part); fault != RowFault::kNone) return fault;
    if (last) {
      joined += part.Spell(&scratch_);
    } else {
      AppendIdPart(part.Spell(&scratch_), &joined);
    }
  }
  *id = Value::Text(joined);
  return RowFault::kNone;
}

RowFault RowConverter::CheckIdCell(Value cell) {
  switch (cell.type()) {
    case Value::kText:
      return cell.text().empty() ? RowFault::kMissingId : RowFault::kNone;
    case Value::kInt:
    case Value::kUnsigned:
      return RowFault::kNone;
    case Value::kNull:
      return RowFault::kMissingId;
    default:
      return Blame(RowFault::kNotAnId, cell);
  }
}

// A removal of edges leaves their nodes alone. A member's rows usually come one after another, and
// then it is declared once.
void RowConverter::DeclareNode(Value id, RowBatch* out) const {
  if (id.type() == Value::kNull || options_.removal || EndsWith(out->nodes.sources, id)) return;
  AddId(id, &out->nodes.sources);
}

bool RowConverter::MatchesNull(Value cell) const {
  std::string scratch;
  return cell.type() == Value::kNull ||
         std::ranges::count(options_.nulls, cell.Spell(&scratch)) > 0;
}

bool RowConverter::MeetsConditions() {
  for (const Columns::Condition& condition : slots_.conditions) {
    const std::string_view cell = cells_[condition.column].Spell(&scratch_);
    const auto matches = [&](const std::string& value) { return MeansTheSame(cell, value); };
    if (std::ranges::none_of(condition.values, matches)) return false;
  }
  return true;
}

RowFault RowConverter::Blame(RowFault fault, Value culprit) {
  culprit_ = culprit;
  return fault;
}

}  // namespace ccf
