#include "client/formats/read/clean_rows.h"

#ifdef __SSE2__
#include <emmintrin.h>
#endif

#include <algorithm>
#include <array>
#include <cstring>
#include <optional>

#include "absl/strings/ascii.h"
#include "base/coding.h"
#include "client/formats/read/numbers.h"
#include "client/formats/rows/block_builder.h"

namespace ccf {
namespace {

// With its marks and ids, this much text stays in the first-level cache.
constexpr size_t kStepBytes = 8192;
constexpr size_t kMaxStepRows = kStepBytes / 2;
constexpr size_t kStride = 64;
static_assert(kStride <= TextInput::kPadding);
static_assert(kMaxStepRows * 2 * sizeof(int64_t) <= BlockBuilder::kMaxBatchBytes);

// A bit for each of kStride bytes that is to be marked. As signed chars, control characters and
// non-ASCII bytes are both below the space.
uint64_t FindMarks(const char* bytes, char separator) {
  uint64_t bits = 0;
#ifdef __SSE2__
#pragma GCC unroll 4
  for (size_t i = 0; i < kStride; i += sizeof(__m128i)) {
    const auto chars = Load<__m128i>(bytes + i);
    const __m128i marked = _mm_cmplt_epi8(chars, _mm_set1_epi8(' ')) |
                           _mm_cmpeq_epi8(chars, _mm_set1_epi8(separator)) |
                           _mm_cmpeq_epi8(chars, _mm_set1_epi8('"'));
    bits |= static_cast<uint64_t>(_mm_movemask_epi8(marked)) << i;
  }
#else
  for (size_t i = 0; i < kStride; ++i) {
    const auto c = static_cast<signed char>(bytes[i]);
    bits |= uint64_t{c < ' ' || c == separator || c == '"'} << i;
  }
#endif
  return bits;
}

// Writes the positions of the marks in `text`, and returns their end. Writes a little past it.
int32_t* ListMarks(std::string_view text, char separator, int32_t* out) {
  for (size_t base = 0; base < text.size(); base += kStride) {
    uint64_t bits = FindMarks(text.data() + base, separator);
    if (text.size() - base < kStride) bits &= (uint64_t{1} << (text.size() - base)) - 1;
    // A fixed number of steps, some of them idle, costs less than a mispredicted branch.
    do {
#pragma GCC unroll 5
      for (int step = 0; step < 5; ++step) {
        *out = base + __builtin_ctzll(bits | uint64_t{1} << 63);
        out += bits != 0;
        bits &= bits - 1;
      }
    } while (bits != 0);
  }
  return out;
}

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
inline std::optional<double> ParseCleanWeight(std::string_view cell) {
  static constexpr double kPowersOfTen[] = {1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8};
  const size_t decimals = cell.size() - 2;
  if (decimals - 1 < 8 && cell[1] == '.') {
    uint64_t faults = 0;
    const double whole = static_cast<double>(ParseDigits(cell.data(), 1, &faults));
    const double fraction = static_cast<double>(ParseDigits(cell.data() + 2, decimals, &faults));
    if (faults == 0) return (whole * kPowersOfTen[decimals] + fraction) / kPowersOfTen[decimals];
  }
  return ParseWeight(cell, false);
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
  // Among numbers, anything but digits may deserve a warning.
  explicit TextIds(bool digits_only) : digits_only_(digits_only) { ends_[0] = 0; }

  bool Set(size_t row, std::string_view cell) {
    if (cell.size() - 1 >= kMaxIdBytes || !IsTrimmed(cell)) return false;
    if (digits_only_ && !HasOnlyDigits(cell)) return false;
    char* out = &text_[ends_[row]];
    for (size_t i = 0; i < cell.size(); i += kCopyBytes)
      std::memcpy(out + i, cell.data() + i, kCopyBytes);
    ends_[row + 1] = ends_[row] + cell.size();
    return true;
  }

  void AddTo(IdColumn* column, size_t rows) {
    column->AddTexts({text_.data(), ends_[rows]}, 0, {&ends_[1], rows});
  }

 private:
  static constexpr size_t kCopyBytes = 16;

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
};

CleanRowParser::CleanRowParser(const TableLayout& layout, RowConverter converter)
    : layout_(layout),
      converter_(std::move(converter)),
      id_slots_(converter_.slots().Ids()),
      scratch_(std::make_unique<Scratch>(layout.numeric)) {}

CleanRowParser::CleanRowParser(const CleanRowParser& other)
    : CleanRowParser(other.layout_, other.converter_) {}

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
TakenRows CleanRowParser::ParsePlainRows(std::string_view text, Ids* ids, EdgeBlock* block) {
  const size_t source = kTwoColumns ? 0 : layout_.columns.source;
  const size_t target = kTwoColumns ? 1 : layout_.columns.target;
  const bool weighted = !kTwoColumns && layout_.columns.weight;
  const size_t weight_column = layout_.columns.weight.value_or(0);
  const bool keep_weights = !converter_.options().removal;
  const TakenRows taken = ForEachRow<kTwoColumns>(text, [&](size_t row, auto cell) {
    if (!ids[0].Set(row, cell(source)) || !ids[1].Set(row, cell(target))) return false;
    if (!weighted) return true;
    const std::optional<double> weight = ParseCleanWeight(cell(weight_column));
    if (weight && keep_weights) block->weights.push_back(*weight);
    return weight.has_value();
  });
  ids[0].AddTo(&block->sources, taken.rows);
  if (HoldsEdges(block->kind)) ids[1].AddTo(&block->targets, taken.rows);
  return taken;
}

TakenRows CleanRowParser::ConvertRows(std::string_view text, RowBatch* out) {
  const std::span<const size_t> needed = converter_.needed();
  const std::span<Value> values = converter_.cells();
  // Among numbers, a text id that is not just digits may deserve a warning.
  const bool digits_only = layout_.numeric && out->type() == IdType::kText;
  const auto is_odd_id = [&](size_t slot) {
    return slot < needed.size() && values[slot].text().find_first_of(".,eE") != std::string::npos &&
           IsNumber(values[slot].text());
  };
  return ForEachRow<false>(text, [&](size_t /*row*/, auto cell) {
    bool blank = true;
    for (size_t slot = 0; slot < needed.size(); ++slot) {
      const std::string_view value = cell(needed[slot]);
      if (!IsTrimmed(value)) return false;
      blank &= value.empty();
      values[slot] = Value::Text(value);
    }
    if (blank || (digits_only && std::ranges::any_of(id_slots_, is_odd_id))) return false;
    return converter_.Convert(out) == RowFault::kNone;
  });
}

TakenRows CleanRowParser::Parse(std::string_view text, RowBatch* out) {
  const std::span<const size_t> needed = converter_.needed();
  if (!layout_.weight_key.empty() || layout_.ruled || converter_.has_lists() ||
      (!needed.empty() && needed.back() >= layout_.width)) {
    return {};
  }
  text = text.substr(0, kStepBytes);
  if (!converter_.is_plain()) return ConvertRows(text, out);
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
    return two_columns ? ParsePlainRows<true>(text, ids, block) : ParsePlainRows<false>(text, ids, block);
  };
  return block->sources.type() == IdType::kInt ? parse(scratch_->ints) : parse(scratch_->texts);
}

}  // namespace ccf
