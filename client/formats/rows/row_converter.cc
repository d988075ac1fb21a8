#include "client/formats/rows/row_converter.h"

#include <algorithm>
#include <charconv>
#include <cmath>

#include "base/text.h"
#include "client/formats/detect/column_names.h"
#include "client/formats/groups/keyed_records.h"
#include "client/formats/groups/packed_value.h"
#include "client/formats/io/encoding.h"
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

// Also with a decimal comma, unless that could mark thousands.
std::optional<double> NumberOf(Value cell) {
  if (cell.type() != Value::kText) return WeightOf(cell);
  return ParseWeight(cell.text(), /*decimal_comma=*/!MayMarkThousands(cell.text()));
}

// Tools spell one value in several ways: True, true and 1, or 1 and 1.0. But 007 is not 7.
bool MeansTheSame(std::string_view a, std::string_view b) {
  if (a == b) return true;
  const std::optional<int64_t> number = ParseWholeValue(b);
  return number && number == ParseWholeValue(a);
}

struct Rank {
  double value;
  bool rounded = false;  // So far that it may equal a rank that was different.
};

// A time counts in seconds since 1970.
std::optional<Rank> RankOf(Value cell, std::string* scratch) {
  // Nanoseconds that count whole microseconds stay apart, if not exact.
  constexpr int64_t kNanosPerMicro = 1000;
  constexpr double kMicrosApartBelow = 0x1p62;
  if (const std::optional<double> number = WeightOf(cell)) {
    if (std::abs(*number) < kExactIntegerLimit || cell.type() == Value::kDouble) return {{*number}};
    const std::string_view text = cell.Spell(scratch);
    if (text.find_first_not_of("-0123456789") != std::string_view::npos) return {{*number}};
    return {{*number, std::abs(*number) >= kMicrosApartBelow || !text.ends_with("000")}};
  }
  const std::optional<absl::Time> time = ParseInstant(cell.Spell(scratch));
  if (!time) return std::nullopt;
  const absl::Duration since = *time - absl::UnixEpoch();
  return {{absl::ToDoubleSeconds(since),
           since % absl::Nanoseconds(kNanosPerMicro) != absl::ZeroDuration()}};
}

// A number counts seconds, or else the first of milliseconds, microseconds and nanoseconds that
// puts it before the year 5000.
std::optional<double> TimeOf(Value cell, std::string* scratch) {
  constexpr double kYear5000 = 95'617'584'000;
  const std::optional<Rank> time = RankOf(cell, scratch);
  if (!time || !std::isfinite(time->value) || cell.type() == Value::kBool) return std::nullopt;
  for (const double per_second : {1.0, 1e3, 1e6, 1e9}) {
    if (std::abs(time->value) < kYear5000 * per_second) return time->value / per_second;
  }
  return std::nullopt;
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

Value FoldedKey(std::string_view key, std::string* scratch) {
  if (IsUtf8(key)) return Value::Text(FoldCase(key, scratch));
  return Value::Text(FoldCase(FromWindows1252(key).value_or(std::string(key)), scratch));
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
  slots_.Move([this](size_t column) -> size_t {
    return std::ranges::lower_bound(needed_, column) - needed_.begin();
  });

  cells_.resize(needed_.size());
  for (; !needed_.empty() && needed_.back() >= kFolderColumns; needed_.pop_back()) {
    const std::string& value = folder[needed_.back() - kFolderColumns].value;
    cells_[needed_.size() - 1] = value.empty() ? Value() : Value::Text(value);
  }
  if (kind == RowKind::kEdge && options.has_groups() && slots_.keys.empty()) {
    slots_.keys = {{cells_.size(), cells_.size() + 1}};
    cells_.resize(cells_.size() + 2);
  }
  plain_ = columns.IsPlain() && !has_lists() && !joins_parts_ && !options.times &&
           options.nulls.empty() && !options.ignore_case && options.shared_keys.empty() &&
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
    const Value cell = cells_[*slots_.weight];
    const std::optional<Rank> rank = RankOf(cell, &scratch_);
    if (!rank) return Blame(RowFault::kBadWeight, cell);
    if (rank->rounded && out->rounded_rank.empty()) out->rounded_rank = cell.ToString();
    AddId(id, &out->ranks.sources);
    out->ranks.weights.push_back(rank->value);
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
  bool is_edge = ids[0].type() != Value::kNull && ids[1].type() != Value::kNull;
  if (const RowFault fault = TestConditions(&is_edge); fault != RowFault::kNone) return fault;
  if (is_edge && slots_.weight) {
    const Value cell = cells_[*slots_.weight];
    std::optional<double> weight = options_.times ? TimeOf(cell, &scratch_) : WeightOf(cell);
    if (options_.times && (HoldsNothing(cell) || IsNull(cell))) weight = std::nan("");
    if (!weight && !IsMissingNumber(cell)) return Blame(RowFault::kBadWeight, cell);
    if (weight && !options_.removal) out->edges.weights.push_back(*weight);
    is_edge = weight.has_value();
  }
  if (!is_edge) {
    for (const Value id : ids) DeclareNode(id, out);
    return RowFault::kNone;
  }
  AddId(ids[0], &out->edges.sources);
  AddId(ids[1], &out->edges.targets);
  if (slots_.match_label && out->contrary_verdict.empty()) {
    const std::string_view verdict = cells_[*slots_.match_label].Spell(&scratch_);
    if (options_.reads_apart ? SaysMatch(verdict) : SaysNoMatch(verdict))
      out->contrary_verdict = verdict;
  }
  return RowFault::kNone;
}

RowFault RowConverter::ConvertMember(RowBatch* out) {
  Value member;
  if (const RowFault fault = MakeId(0, out->type(), &member); fault != RowFault::kNone)
    return fault;
  bool connects = member.type() != Value::kNull;
  if (const RowFault fault = TestConditions(&connects); fault != RowFault::kNone) return fault;
  if (connects) {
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
  append(Value::Unsigned(options_.KindOfKey(key)));
  for (const size_t slot : slots_.keys[key]) {
    Value cell = cells_[slot];
    if (cell.type() != Value::kText && cell.type() != Value::kInt)
      cell = AsKeyCell(cell, &scratch_);
    if (cell.type() == Value::kText) {
      if (cell.text().empty() || cell.text() == "[]" || cell.text() == "{}") return RowFault::kNone;
      if (cell.text().size() > kMaxKeyBytes) return Blame(RowFault::kLongKey, cell);
    }
    if (IsNull(cell) && !options_.group_by.empty()) return RowFault::kNone;
    append(options_.ignore_case && cell.type() == Value::kText ? FoldedKey(cell.text(), &folded_)
                                                               : cell);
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

bool RowConverter::IsMissingNumber(Value cell) const {
  return IsNull(cell) || (!options_.nulls.empty() && cell.type() == Value::kDouble);
}

// Clears `met` if a condition fails. A row that fails one needs no number for the others.
RowFault RowConverter::TestConditions(bool* met) {
  std::optional<Value> no_number;
  for (const auto& [slot, values, bounds] : slots_.conditions) {
    const Value cell = cells_[slot];
    if (!values.empty()) {
      const std::string_view text = cell.Spell(&scratch_);
      *met &= std::ranges::any_of(values, [&](const auto& one) { return MeansTheSame(text, one); });
    }
    if (!bounds) continue;
    if (const std::optional<double> number = NumberOf(cell)) {
      *met &= *number >= bounds->first && *number <= bounds->second;
    } else if (IsMissingNumber(cell)) {
      *met = false;
    } else {
      no_number = cell;
    }
  }
  return *met && no_number ? Blame(RowFault::kNotANumber, *no_number) : RowFault::kNone;
}

RowFault RowConverter::Blame(RowFault fault, Value culprit) {
  culprit_ = culprit;
  return fault;
}

}  // namespace ccf
