#include "client/formats/arrow/plain_rows.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <optional>
#include <string_view>

#include "base/decimal.h"
#include "client/formats/groups/keyed_records.h"
#include "client/formats/groups/packed_value.h"
#include "client/formats/read/numbers.h"
#include "client/formats/rows/id_checker.h"

namespace ccf {
namespace {

// Rows whose records could take more than this are left to the RowReader.
constexpr size_t kMaxRecordsBytes = kMiB;

bool HasNulls(const ColumnSlice& column, size_t count) {
  const std::vector<uint8_t>& nulls = column.values->nulls;
  return column.begin < nulls.size() &&
         std::memchr(&nulls[column.begin], 1, std::min(count, nulls.size() - column.begin));
}

std::string_view AllText(const ColumnSlice& column, size_t count) {
  const ColumnValues& values = *column.values;
  const uint32_t begin = values.TextBegin(column.begin);
  return {values.text.data() + begin, values.TextBegin(column.begin + count) - begin};
}

// Whether no text has fewer than `least` bytes, or more than `most`.
bool HaveSizes(const ColumnSlice& column, size_t count, uint32_t least, uint32_t most) {
  const uint32_t* const ends = &column.values->text_ends[column.begin];
  uint32_t widest = column.values->Text(column.begin).size() - least;
  for (size_t i = 1; i < count; ++i) widest = std::max(widest, ends[i] - ends[i - 1] - least);
  return widest <= most - least;
}

// Whether `text` has a character of a fraction or an exponent.
bool HasFloatMark(std::string_view text) {
  uint8_t found = 0;
  for (const char c : text) found |= (c == '.') | (c == ',') | (c == 'e') | (c == 'E');
  return found != 0;
}

bool CopyIntIds(const ColumnSlice& column, size_t count, IdColumn* ids) {
  const auto ints = std::span(column.values->ints).subspan(column.begin, count);
  const bool is_unsigned = column.type == ValueType::kUInt64;
  if (ids->type() == IdType::kInt) {
    if (is_unsigned && std::ranges::min(ints) < 0) return false;
    ids->AddInts(ints);
    return true;
  }
  for (const int64_t id : ints) {
    char digits[32];
    ids->AddText({digits, is_unsigned ? PutUnsigned(id, digits) : PutInt(id, digits)});
  }
  return true;
}

bool ParseIntIds(const ColumnSlice& column, size_t count, IdColumn* ids) {
  for (size_t i = column.begin; i < column.begin + count; ++i) {
    const std::optional<int64_t> id = ParseIntId(column.values->Text(i));
    if (!id) return false;
    ids->AddInt(*id);
  }
  return true;
}

bool CopyWeights(const ColumnSlice& column, size_t count, std::vector<double>* weights) {
  if (IsHeldAsText(column.type) || HasNulls(column, count)) return false;
  if (column.type == ValueType::kReal) {
    const auto reals = std::span(column.values->reals).subspan(column.begin, count);
    weights->assign(reals.begin(), reals.end());
    return std::ranges::count_if(reals, [](double weight) { return std::isnan(weight); }) == 0;
  }
  const auto ints = std::span(column.values->ints).subspan(column.begin, count);
  weights->assign(ints.begin(), ints.end());
  return column.type != ValueType::kUInt64 || std::ranges::min(ints) >= 0;
}

// Packs a key's cell at `out`, and returns its end, or null if the key is missing.
inline char* PackKeyCell(const ColumnSlice& column, size_t row, char* out) {
  const size_t i = column.begin + row;
  if (IsHeldAsText(column.type)) {
    const std::string_view text = column.values->Text(i);
    return text.empty() || text == "[]" || text == "{}" ? nullptr : PackText(text, out);
  }
  if (column.values->IsNull(i)) return nullptr;
  const int64_t number = column.values->ints[i];
  return column.type == ValueType::kUInt64 ? PackUnsigned(number, out) : PackInt(number, out);
}

// The most that the rows' keys take as records, without their members. Nothing if a key may be too
// long, or has a type that needs care.
std::optional<size_t> MostKeyBytes(std::span<const ColumnSlice> columns, const ColumnList& key,
                                   size_t count) {
  const size_t overhead = KeyedRecord::kHeaderBytes + (1 + key.size()) * kPackedOverheadBytes;
  if (overhead > RowConverter::kMaxKeyBytes) return std::nullopt;
  size_t bytes = count * overhead;
  for (const size_t slot : key) {
    if (IsInteger(columns[slot].type)) continue;
    const size_t most = (RowConverter::kMaxKeyBytes - overhead) / key.size();
    if (!IsHeldAsText(columns[slot].type) || !HaveSizes(columns[slot], count, 0, most)) {
      return std::nullopt;
    }
    bytes += AllText(columns[slot], count).size();
  }
  return bytes;
}

}  // namespace

const RowBatch* PlainRows::Convert(std::span<const ColumnSlice> columns, size_t count) {
  const RowConverter& converter = rows_.converter();
  if (!converter.is_plain() || rows_.is_sampling() ||
      std::ranges::any_of(columns, &ColumnSlice::is_list)) {
    return nullptr;
  }
  batch_.Clear(blocks_.type(), converter.options().removal);
  bool plain;
  if (!converter.slots().keys.empty()) {
    plain = CopyMembers(columns, count);
  } else if (converter.kind() == RowKind::kEdge) {
    plain = CopyEdges(columns, count);
  } else {
    plain = CopyIds(columns[converter.slots().source], count, &batch_.nodes.sources);
  }
  return plain ? &batch_ : nullptr;
}

bool PlainRows::CopyIds(const ColumnSlice& column, size_t count, IdColumn* ids) const {
  if (IsInteger(column.type)) return !HasNulls(column, count) && CopyIntIds(column, count, ids);
  if (!IsHeldAsText(column.type)) return false;
  if (ids->type() == IdType::kInt) return ParseIntIds(column, count, ids);

  if (!HaveSizes(column, count, 1, kMaxIdBytes)) return false;
  const ColumnValues& values = *column.values;
  const std::string_view text = AllText(column, count);
  const bool ascii = IsAscii(text);
  // Among numbers, a fraction or an exponent gets a warning.
  const bool may_be_floats = rows_.is_numeric() && HasFloatMark(text);
  if (!ascii || may_be_floats) {
    for (size_t i = column.begin; i < column.begin + count; ++i) {
      const std::string_view id = values.Text(i);
      if (!ascii && !IsAscii(id) && !(rows_.is_utf8() && IsOrdinaryUtf8(id))) return false;
      if (may_be_floats && IsNumber(id) && HasFloatMark(id)) return false;
    }
  }
  ids->AddTexts(values.text, values.TextBegin(column.begin),
                std::span(values.text_ends).subspan(column.begin, count));
  return true;
}

bool PlainRows::CopyEdges(std::span<const ColumnSlice> columns, size_t count) {
  const Columns& slots = rows_.converter().slots();
  EdgeBlock& edges = batch_.edges;
  if (slots.weight && !CopyWeights(columns[*slots.weight], count, &edges.weights)) return false;
  if (IsRemoval(edges.kind)) edges.weights.clear();
  return CopyIds(columns[slots.source], count, &edges.sources) &&
         CopyIds(columns[slots.target], count, &edges.targets);
}

// It writes what RowConverter would, but packs a member once for all of its consecutive rows.
bool PlainRows::CopyMembers(std::span<const ColumnSlice> columns, size_t count) {
  const Columns& slots = rows_.converter().slots();
  members_.Clear(batch_.type());
  if (!CopyIds(columns[slots.source], count, &members_)) return false;

  // A member is copied in pieces of a fixed size, which may run past it.
  constexpr size_t kPieceBytes = 16;
  size_t most_bytes = kPieceBytes;
  for (const ColumnList& key : slots.keys) {
    const std::optional<size_t> key_bytes = MostKeyBytes(columns, key, count);
    if (!key_bytes) return false;
    most_bytes += *key_bytes + members_.text_data().size() + count * kPackedOverheadBytes;
  }
  if (most_bytes > kMaxRecordsBytes) return false;
  if (records_.size() < most_bytes) records_.resize(most_bytes);

  const bool ints = members_.type() == IdType::kInt;
  std::array<char, kMaxIdBytes + kPackedOverheadBytes + kPieceBytes> member;
  size_t member_bytes = 0;
  char* record = records_.data();
  for (size_t row = 0; row < count; ++row) {
    if (row == 0 || (ints ? members_.Int(row) != members_.Int(row - 1)
                          : members_.Text(row) != members_.Text(row - 1))) {
      member_bytes = (ints ? PackInt(members_.Int(row), member.data())
                           : PackText(members_.Text(row), member.data())) -
                     member.data();
      if (!IsRemoval(batch_.nodes.kind)) batch_.nodes.sources.AddFrom(members_, row);
    }
    for (size_t key = 0; key < slots.keys.size(); ++key) {
      char* end = PackUnsigned(key, record + KeyedRecord::kHeaderBytes);
      for (const size_t slot : slots.keys[key]) {
        end = PackKeyCell(columns[slot], row, end);
        if (end == nullptr) break;
      }
      if (end == nullptr) continue;
      KeyedRecord::PutHeader(end - record - KeyedRecord::kHeaderBytes, member_bytes, record);
      for (size_t i = 0; i < member_bytes; i += kPieceBytes) {
        std::memcpy(end + i, &member[i], kPieceBytes);
      }
      record = end + member_bytes;
    }
  }
  batch_.memberships.assign(records_.data(), record);
  return true;
}

}  // namespace ccf
