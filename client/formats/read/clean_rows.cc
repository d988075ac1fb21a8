#include "client/formats/read/clean_rows.h"

#include <algorithm>
#include <array>
#include <cstring>
#include <optional>

#include "absl/strings/ascii.h"
#include "base/coding.h"
#include "base/text.h"
#include "client/formats/groups/packed_value.h"
#include "client/formats/io/encoding.h"
#include "client/formats/read/marks.h"
#include "client/formats/read/numbers.h"
#include "client/formats/rows/block_builder.h"
#include "client/formats/rows/id_checker.h"

namespace ccf {
namespace {

// With its marks and ids, this much text stays in the first-level cache.
constexpr size_t kStepBytes = 8192;
constexpr size_t kMaxStepRows = kStepBytes / 2;
// With no more cells in all keys, no key of a step can be too long.
constexpr size_t kMaxKeyCells = 24;
static_assert(kMaxKeyCells * (kStepBytes + kPackedOverheadBytes) < RowConverter::kMaxKeyBytes);
static_assert(kMaxStepRows * 2 * sizeof(int64_t) <= BlockBuilder::kMaxBatchBytes);

// As ParseIntId(), for any sign and length.
inline bool ParseLongInt(std::string_view cell, int64_t* id) {
  constexpr size_t kMaxDigits = 19;
  const uint64_t negative = cell.data()[0] == '-';
  const char* digits = cell.data() + negative;
  const size_t count = cell.size() - negative;
  if (count - 1 >= kMaxDigits || (digits[0] == '0' && cell.size() > 1)) return false;
  uint64_t faults = 0;
  size_t done = (count - 1) % 8 + 1;
  uint64_t value = ParseDigits(digits, done, &faults);
  for (; done < count; done += 8)
    value = value * 100'000'000 + ParseDigits(digits + done, 8, &faults);
  *id = (value ^ -negative) + negative;
  return faults == 0 && value <= INT64_MAX + negative;
}

inline bool ParseInt(std::string_view cell, int64_t* id) {
  if (cell.size() - 1 < 8) {
    uint64_t faults = static_cast<int>(cell[0] == '0') & static_cast<int>(cell.size() > 1);
    *id = ParseDigits(cell.data(), cell.size(), &faults);
    if (faults == 0) return true;
  }
  return ParseLongInt(cell, id);
}

// As ParseWeight(). A score such as 0.875 is an exact integer over an exact power of
// ten, so one division rounds it correctly.
inline bool ParseCleanWeight(std::string_view cell, double* weight) {
  static constexpr double kPowersOfTen[] = {1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8};
  const size_t decimals = cell.size() - 2;
  if (decimals - 1 < 8 && cell[1] == '.') {
    uint64_t faults = 0;
    const auto whole = static_cast<int32_t>(ParseDigits(cell.data(), 1, &faults));
    const auto fraction = static_cast<int32_t>(ParseDigits(cell.data() + 2, decimals, &faults));
    *weight = (whole * kPowersOfTen[decimals] + fraction) / kPowersOfTen[decimals];
    if (faults == 0) return true;
  }
  const std::optional<double> number = ParseWeight(cell, false);
  *weight = number.value_or(0);
  return number.has_value();
}

// Padding, a comment's marker, a text mark or an SQL client's footer.
inline bool NeedsCare(char first) {
  return first == ' ' || first == '#' || first == '%' || first == '\'' || first == '(';
}

inline bool IsTrimmed(std::string_view cell) {
  return cell.empty() || (!NeedsCare(cell.front()) && cell.back() != ' ');
}

inline bool HasOnlyDigits(std::string_view cell) {
  return std::ranges::all_of(cell, [](char c) { return absl::ascii_isdigit(c); });
}

// Among numbers, anything but digits may deserve a warning.
inline bool IsCleanText(std::string_view id, bool digits_only) {
  return id.size() - 1 < kMaxIdBytes && IsTrimmed(id) && (!digits_only || HasOnlyDigits(id));
}

inline bool IsCleanKey(std::string_view cell) {
  return IsTrimmed(cell) && !cell.starts_with('[') && cell != "{}";
}

// The next three work in whole words, for which room must follow their texts.
constexpr size_t kCopyBytes = 16;

inline void CopyInSteps(std::string_view text, char* out) {
  size_t done = 0;
  do {
    std::memcpy(out + done, text.data() + done, kCopyBytes);
    done += kCopyBytes;
  } while (done < text.size());
}

// `a` is not empty.
inline bool ArePaddedEqual(std::string_view a, std::string_view b) {
  if (a.size() != b.size()) return false;
  const auto difference = [&](size_t at) {
    return Load<uint64_t>(a.data() + at) ^ Load<uint64_t>(b.data() + at);
  };
  uint64_t bits = 0;
  size_t done = 0;
  for (; done + 8 < a.size(); done += 8) bits |= difference(done);
  return (bits | difference(done) << (64 - 8 * (a.size() - done))) == 0;
}

// As ParseUnsigned(). Hashes of 64 bits have 17 to 20 digits, which all take the same branches.
[[gnu::always_inline]] inline bool ParsePaddedUnsigned(std::string_view cell, uint64_t* number) {
  const char* const digits = cell.data();
  uint64_t faults = static_cast<int>(digits[0] == '0') & static_cast<int>(cell.size() > 1);
  if (cell.size() - 1 < 8) {
    *number = ParseDigits(digits, cell.size(), &faults);
  } else if (cell.size() - 9 < 8) {
    const size_t head = cell.size() - 8;
    *number =
        ParseDigits(digits, head, &faults) * 100'000'000 + ParseDigits(digits + head, 8, &faults);
  } else if (cell.size() - 17 < 4) {
    const size_t head = cell.size() - 16;
    const uint64_t low = ParseDigits(digits + head, 8, &faults) * 100'000'000 +
                         ParseDigits(digits + head + 8, 8, &faults);
    const uint64_t high = ParseDigits(digits, head, &faults);
    *number = high * 10'000'000'000'000'000 + low;
    // With a first part of up to 1844, only the sum can overflow.
    faults |= static_cast<int>(high > 1844) | static_cast<int>(*number < low);
  } else {
    return false;
  }
  return faults == 0;
}

// The ids of a step's rows, until they are added to a column at once. Set() returns false if the
// cell is not clean, and is called for rows 0, 1 and so on.
class IntIds {
 public:
  bool Set(size_t row, std::string_view cell) { return ParseInt(cell, &wide_[row]); }

  void AddTo(IdColumn* column, size_t rows) {
    uint64_t all_bits = 0;
    for (size_t i = 0; i < rows; ++i) {
      all_bits |= wide_[i];
      narrow_[i] = wide_[i];
    }
    if (all_bits <= UINT32_MAX) {
      column->AddInts(std::span<const uint32_t>(narrow_.data(), rows));
    } else {
      column->AddInts(std::span<const int64_t>(wide_.data(), rows));
    }
  }

 private:
  std::array<int64_t, kMaxStepRows + 1> wide_;
  std::array<uint32_t, kMaxStepRows> narrow_;
};

class TextIds {
 public:
  explicit TextIds(bool digits_only) : digits_only_(digits_only) { ends_[0] = 0; }

  bool Set(size_t row, std::string_view cell) {
    if (!IsCleanText(cell, digits_only_)) return false;
    CopyInSteps(cell, &text_[ends_[row]]);
    ends_[row + 1] = ends_[row] + cell.size();
    return true;
  }

  void AddTo(IdColumn* column, size_t rows) {
    column->AddTexts({text_.data(), ends_[rows]}, 0, {&ends_[1], rows});
  }

 private:
  bool digits_only_;
  std::array<char, kStepBytes + kCopyBytes> text_;
  std::array<uint32_t, kMaxStepRows + 2> ends_;
};

}  // namespace

struct CleanRowParser::Scratch {
  explicit Scratch(bool numeric) : texts{TextIds(numeric), TextIds(numeric)} {}

  std::array<int32_t, kStepBytes + 2> marks;
  std::array<uint32_t, kStepBytes / 4> small_ints[2];
  IntIds ints[2];
  TextIds texts[2];
  std::array<double, kMaxStepRows> weights;
  std::string memberships;
};

CleanRowParser::CleanRowParser(const TableLayout& layout, RowConverter converter,
                               const std::atomic<bool>* is_utf8)
    : layout_(layout),
      converter_(std::move(converter)),
      is_utf8_(is_utf8),
      id_slots_(converter_.slots().Ids()),
      scratch_(std::make_unique<Scratch>(layout.numeric)) {}

CleanRowParser::CleanRowParser(const CleanRowParser& other)
    : CleanRowParser(other.layout_, other.converter_, other.is_utf8_) {}

CleanRowParser::~CleanRowParser() = default;

// kTwoColumns makes constants of the most common layout.
template <bool kTwoColumns, typename Take>
TakenRows CleanRowParser::ForEachRow(std::string_view text, Take take) {
  const size_t width = kTwoColumns ? 2 : layout_.width;
  const size_t max_width = std::min(width, layout_.max_width);
  const char separator = layout_.dialect.separator;
  const std::string_view header = layout_.repeated_header;
  const char* const data = text.data();

  // `mark` is at the end of the row before, so cell i lies between mark[i] and mark[i + 1].
  scratch_->marks[0] = -1;
  const int32_t* mark = scratch_->marks.data();
  const int32_t* const marks_end = ListMarks(text, separator, &scratch_->marks[1]);
  const auto cell = [&](size_t i) {
    return std::string_view(&data[mark[i] + 1], mark[i + 1] - mark[i] - 1);
  };
  const auto is_separated = [&] {
    for (size_t i = 1; i < width; ++i) {
      if (data[mark[i]] != separator) return false;
      if (!kTwoColumns && separator == kBlanks && (cell(i - 1).empty() || cell(i).empty()))
        return false;
    }
    if (kTwoColumns) return true;
    const bool rest_is_empty =
        static_cast<size_t>(mark[width] - mark[max_width]) == width - max_width;
    return rest_is_empty && !NeedsCare(data[mark[0] + 1]);
  };

  size_t rows = 0;
  for (; static_cast<size_t>(marks_end - mark) > width && is_separated(); ++rows) {
    const size_t end = mark[width];
    size_t marks_in_row = width;
    if (data[end] != '\n') {
      if (data[end] != '\r' || end + 1 == text.size()) break;
      marks_in_row += data[end + 1] == '\n';
    }
    if (!header.empty() && header == std::string_view(&data[mark[0] + 1], &data[end])) break;
    if (!take(rows, cell)) break;
    mark += marks_in_row;
  }
  return {static_cast<size_t>(mark[0] + 1), rows};
}

template <bool kTwoColumns, typename Ids>
TakenRows CleanRowParser::ParseEdges(std::string_view text, Ids* ids, EdgeBlock* block) {
  const size_t source = kTwoColumns ? 0 : layout_.columns.source;
  const size_t target = kTwoColumns ? 1 : layout_.columns.target;
  const bool weighted = !kTwoColumns && layout_.columns.weight;
  const size_t weight_column = layout_.columns.weight.value_or(0);
  double* const weights = scratch_->weights.data();
  const TakenRows taken = ForEachRow<kTwoColumns>(text, [&](size_t row, auto cell) {
    return ids[0].Set(row, cell(source)) && ids[1].Set(row, cell(target)) &&
           (!weighted || ParseCleanWeight(cell(weight_column), &weights[row]));
  });
  if (weighted && !converter_.options().removal)
    block->weights.insert(block->weights.end(), weights, weights + taken.rows);
  ids[0].AddTo(&block->sources, taken.rows);
  if (HoldsEdges(block->kind)) ids[1].AddTo(&block->targets, taken.rows);
  return taken;
}

// It writes what RowConverter would, but packs a member once for all of its consecutive rows.
TakenRows CleanRowParser::ParseMembers(std::string_view text, RowBatch* out) {
  const size_t member_column = layout_.columns.source;
  const std::span<const ColumnList> keys = layout_.columns.keys;
  size_t key_cells = 0;
  for (const ColumnList& key : keys) key_cells += key.size();
  if (key_cells > kMaxKeyCells) return {};
  // A row's records have a header, a number and the member for each key, and then the cells.
  const size_t most_row_bytes =
      (2 * keys.size() + key_cells) * (2 * kPackedOverheadBytes + text.size()) + kCopyBytes;

  std::string_view member;
  std::array<char, kMaxIdBytes + kPackedOverheadBytes + kCopyBytes> packed_member;
  size_t member_bytes = 0;
  // Packs the member, and leaves it to be declared once the whole row has proved clean.
  int64_t number = 0;
  const auto pack_member = [&](std::string_view id) {
    const bool ints = out->type() == IdType::kInt;
    if (ints ? !ParseInt(id, &number) : !IsCleanText(id, layout_.numeric) || !IsCleanKey(id))
      return false;
    char* const packed = packed_member.data();
    member_bytes = (ints ? PackInt(number, packed) : PackText(id, packed)) - packed;
    return true;
  };

  std::string& records = scratch_->memberships;
  size_t record_bytes = 0;
  const TakenRows taken = ForEachRow<false>(text, [&](size_t /*row*/, auto cell) {
    if (records.size() < record_bytes + most_row_bytes)
      records.resize(record_bytes + most_row_bytes);
    const std::string_view id = cell(member_column);
    const bool is_new = id.empty() || !ArePaddedEqual(id, member);
    if (is_new && !pack_member(id)) return false;
    char* record = &records[record_bytes];
    for (size_t key = 0; key < keys.size(); ++key) {
      char* end = PackUnsigned(key, record + KeyedRecord::kHeaderBytes);
      bool missing = false;
      for (const size_t column : keys[key]) {
        const std::string_view part = cell(column);
        if (uint64_t value; ParsePaddedUnsigned(part, &value)) {
          end = PackUnsigned(value, end);
          continue;
        }
        if (!IsCleanKey(part)) return false;
        missing |= part.empty();
        end = PackText(part, end);
      }
      if (missing) continue;
      KeyedRecord::PutHeader(end - record - KeyedRecord::kHeaderBytes, member_bytes, record);
      CopyInSteps({packed_member.data(), member_bytes}, end);
      record = end + member_bytes;
    }
    record_bytes = record - records.data();
    if (is_new && !converter_.options().removal) {
      out->type() == IdType::kInt ? out->nodes.sources.AddInt(number)
                                  : out->nodes.sources.AddText(id);
    }
    member = id;
    return true;
  });
  out->memberships.append(records.data(), record_bytes);
  return taken;
}

size_t CleanRowParser::SplitMarkedRow(std::string_view text, size_t begin, const int32_t** mark,
                                      const int32_t* marks_end, bool* ascii) {
  const char separator = layout_.dialect.separator;
  const std::span<const size_t> needed = converter_.needed();
  const size_t row_begin = begin;
  const int32_t* next = *mark;
  size_t slot = 0;
  for (size_t column = 0; column < layout_.width; ++column) {
    const bool quoted = layout_.dialect.quotes && next != marks_end && text[begin] == '"';
    for (next += quoted; next != marks_end; ++next) {
      const char c = text[*next];
      if (absl::ascii_isascii(c) && (!quoted || c != separator || separator == kWholeLine)) break;
      *ascii &= absl::ascii_isascii(c);
    }
    if (marks_end - next <= quoted) return 0;
    const std::string_view cell = text.substr(begin + quoted, *next - begin - quoted);
    if (quoted) {
      if (text[*next] != '"' || next[1] != *next + 1 || cell.ends_with('\\')) return 0;
      ++next;
    }
    const bool last = column + 1 == layout_.width;
    if (last ? !IsLineEnd(text[*next]) : text[*next] != separator) return 0;
    if (cell.empty() ? separator == kBlanks : column >= layout_.max_width) return 0;
    if (column == 0 && (!IsTrimmed(cell) || cell.starts_with(kUtf8Mark))) return 0;
    if (slot < needed.size() && needed[slot] == column) {
      if (!IsTrimmed(cell)) return 0;
      converter_.cells()[slot++] = Value::Text(cell);
    }
    begin = *next++ + 1;
  }
  if (text.substr(row_begin, begin - 1 - row_begin) == layout_.repeated_header) return 0;
  if (text[begin - 1] == '\r') {
    if (begin == text.size()) return 0;
    const bool crlf = text[begin] == '\n';
    begin += crlf;
    next += crlf;
  }
  *mark = next;
  return begin;
}

// Whether the general reader would pass over the row in the converter, or say something about it.
bool CleanRowParser::NeedsMessage(bool ascii, IdType type) {
  const std::span<const Value> cells = converter_.cells();
  const std::span<const Value> own = cells.first(converter_.needed().size());
  if (std::ranges::all_of(own, [](Value cell) { return cell.text().empty(); })) return true;
  if (!ascii && !std::ranges::all_of(own, [](Value cell) { return IsUtf8(cell.text()); }))
    return true;
  return std::ranges::any_of(id_slots_, [&](size_t slot) {
    const std::string_view id = slot < own.size() ? own[slot].text() : "";
    if (!ascii && !IsAscii(id) && !(*is_utf8_ && IsOrdinaryUtf8(id))) return true;
    return layout_.numeric && type == IdType::kText && !HasOnlyDigits(id) && IsNumber(id);
  });
}

TakenRows CleanRowParser::ConvertRows(std::string_view text, RowBatch* out) {
  const int32_t* mark = scratch_->marks.data();
  const int32_t* const marks_end =
      ListMarks(text, layout_.dialect.separator, scratch_->marks.data());
  for (TakenRows taken;; ++taken.rows) {
    bool ascii = true;
    const size_t end = SplitMarkedRow(text, taken.bytes, &mark, marks_end, &ascii);
    if (end == 0 || NeedsMessage(ascii, out->type()) || converter_.Convert(out) != RowFault::kNone)
      return taken;
    taken.bytes = end;
  }
}

TakenRows CleanRowParser::ParsePlainRows(std::string_view text, RowBatch* out) {
  if (!layout_.columns.keys.empty()) return ParseMembers(text, out);
  EdgeBlock* const block = out->Block(converter_.kind());
  const bool two_columns =
      layout_.width == 2 && layout_.columns.source == 0 && layout_.columns.target == 1;
  if (two_columns && block->sources.type() == IdType::kInt) {
    auto& [sources, targets] = scratch_->small_ints;
    const TakenRows taken =
        ParseSmallIntRows(text, layout_.dialect.separator, sources.data(), targets.data());
    // If it stopped early, the rows are of mixed kinds, and the next step takes them all.
    if (taken.bytes > text.size() / 2) {
      block->sources.AddInts(std::span(sources).first(taken.rows));
      block->targets.AddInts(std::span(targets).first(taken.rows));
      return taken;
    }
  }
  const auto parse = [&](auto* ids) {
    return two_columns ? ParseEdges<true>(text, ids, block) : ParseEdges<false>(text, ids, block);
  };
  return block->sources.type() == IdType::kInt ? parse(scratch_->ints) : parse(scratch_->texts);
}

TakenRows CleanRowParser::Parse(std::string_view text, RowBatch* out) {
  const std::span<const size_t> needed = converter_.needed();
  if (!layout_.weight_key.empty() || layout_.ruled || converter_.has_lists() ||
      (!needed.empty() && needed.back() >= layout_.width)) {
    return {};
  }
  text = text.substr(0, kStepBytes);
  const TakenRows plain = converter_.is_plain() ? ParsePlainRows(text, out) : TakenRows();
  if (plain.bytes > text.size() / 2) return plain;
  const TakenRows others = ConvertRows(text.substr(plain.bytes), out);
  return {plain.bytes + others.bytes, plain.rows + others.rows};
}

}  // namespace ccf
