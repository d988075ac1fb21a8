// The encoding is PLAIN: a number takes four or eight bytes, and a text follows its length.

#include "client/formats/write/parquet_page.h"

#include <algorithm>
#include <cstring>
#include <type_traits>
#include <utility>

#include "base/coding.h"

namespace ccf {
namespace {

// Calls `visit` with a value of the type that orders a column's stored values.
template <typename Visit>
auto WithStoredType(ValueType type, Visit visit) {
  if (IsHeldAsText(type)) return visit(std::string_view());
  if (type == ValueType::kReal) return visit(double{});
  if (type == ValueType::kInt64) return visit(int64_t{});
  if (type == ValueType::kUInt64) return visit(uint64_t{});
  return type == ValueType::kUInt32 ? visit(uint32_t{}) : visit(int32_t{});
}

bool IsStoredLess(ValueType type, std::string_view a, std::string_view b) {
  return WithStoredType(type, [&]<typename Stored>(Stored) {
    if constexpr (std::is_arithmetic_v<Stored>) {
      return Load<Stored>(a.data()) < Load<Stored>(b.data());
    } else {
      return a < b;
    }
  });
}

}  // namespace

void ParquetPage::Reset(size_t column, ValueType type, size_t bytes) {
  column_ = column;
  type_ = type;
  ends_row_group_ = false;
  rows_ = 0;
  end_ = kValuesBegin;
  limit_ = kValuesBegin + bytes;
  // Snappy makes values that it cannot compress a little longer.
  if (buffer_.empty()) buffer_.resize(limit_ + bytes / 256);
}

size_t ParquetPage::Add(const IdColumn& ids, size_t begin) {
  if (ids.type() == IdType::kText) return AddTexts(ids, begin);
  const auto add = [&](auto ints) {
    return PlainWidthOf(type_) == sizeof(int64_t) ? AddNumbers<int64_t>(ints, begin)
                                                  : AddNumbers<int32_t>(ints, begin);
  };
  return ids.narrow() ? add(ids.narrow_ints()) : add(ids.wide_ints());
}

size_t ParquetPage::Add(std::span<const double> weights, size_t begin) {
  return AddNumbers<double>(weights, begin);
}

template <typename Stored, typename Number>
size_t ParquetPage::AddNumbers(std::span<const Number> numbers, size_t begin) {
  const size_t count = std::min(numbers.size() - begin, (limit_ - end_) / sizeof(Stored));
  char* const out = &buffer_[end_];
  for (size_t i = 0; i < count; ++i) Store<Stored>(numbers[begin + i], out + i * sizeof(Stored));
  end_ += count * sizeof(Stored);
  rows_ += count;
  return begin + count;
}

size_t ParquetPage::AddTexts(const IdColumn& ids, size_t begin) {
  const size_t length_bytes = type_ == ValueType::kText ? sizeof(uint32_t) : 0;
  const std::span<const uint32_t> ends = ids.text_ends();
  const char* const text = ids.text_data().data();
  const char* const limit = buffer_.data() + limit_;
  char* out = &buffer_[end_];
  size_t row = begin;
  for (uint32_t start = row == 0 ? 0 : ends[row - 1]; row < ends.size(); start = ends[row++]) {
    const uint32_t size = ends[row] - start;
    if (length_bytes + size > static_cast<size_t>(limit - out)) break;
    Store(size, out);  // A UUID overwrites it.
    std::memcpy(out + length_bytes, text + start, size);
    out += length_bytes + size;
  }
  end_ = out - buffer_.data();
  rows_ += row - begin;
  return row;
}

bool ParquetPage::IsCompressible(const ArrowModule& module, std::string* scratch) const {
  const std::string_view sample = values().substr(0, (limit_ - kValuesBegin) / 4);
  return module.CompressWithSnappy(sample, scratch).size() <= sample.size() - sample.size() / 4;
}

template <typename Stored>
void ParquetPage::FindBounds() {
  const size_t width = PlainWidthOf(type_);
  const char* next = values().data();
  const auto take = [&] {
    if constexpr (std::is_arithmetic_v<Stored>) {
      return Load<Stored>(std::exchange(next, next + sizeof(Stored)));
    } else {
      const std::string_view text = width > 0 ? std::string_view(next, width)
                                              : std::string_view(next + 4, Load<uint32_t>(next));
      next = text.data() + text.size();
      return text;
    }
  };
  Stored least = take();
  Stored greatest = least;
  for (size_t i = 1; i < rows_; ++i) {
    const Stored value = take();
    if (greatest < value) {
      greatest = value;
    } else if (value < least) {
      least = value;
    }
  }
  if constexpr (std::is_floating_point_v<Stored>) {  // The bounds must take in both zeros.
    if (least == 0) least = -0.0;
    if (greatest == 0) greatest = 0.0;
  }
  if constexpr (std::is_arithmetic_v<Stored>) {
    least_.assign(reinterpret_cast<const char*>(&least), sizeof(Stored));
    greatest_.assign(reinterpret_cast<const char*>(&greatest), sizeof(Stored));
  } else {
    least_ = least;
    greatest_ = greatest;
  }
}

void ParquetPage::Seal(const ArrowModule& module, std::string* scratch) {
  WithStoredType(type_, [this]<typename Stored>(Stored) { FindBounds<Stored>(); });
  const size_t value_bytes = values().size();
  if (snappy_) {
    const std::string_view compressed = module.CompressWithSnappy(values(), scratch);
    end_ = kValuesBegin + compressed.size();
    if (buffer_.size() < end_) buffer_.resize(end_);
    compressed.copy(&buffer_[kValuesBegin], compressed.size());
  }
  const std::string header = ParquetPageHeader(rows_, value_bytes, values());
  begin_ = kValuesBegin - header.size();
  header.copy(&buffer_[begin_], header.size());
  plain_bytes_ = header.size() + value_bytes;
}

void ParquetPage::AddTo(ParquetChunk* chunk) const {
  if (chunk->rows == 0 || IsStoredLess(type_, least_, chunk->least)) chunk->least = least_;
  if (chunk->rows == 0 || IsStoredLess(type_, chunk->greatest, greatest_)) {
    chunk->greatest = greatest_;
  }
  chunk->snappy = snappy_;
  chunk->rows += rows_;
  chunk->plain_bytes += plain_bytes_;
  chunk->stored_bytes += stored().size();
}

}  // namespace ccf
