#include "client/formats/arrow/module/parquet_values.h"

#include <arrow/array/array_base.h>
#include <arrow/array/util.h>
#include <arrow/scalar.h>
#include <arrow/type.h>
#include <arrow/util/decimal.h>
#include <arrow/util/float16.h>
#include <parquet/encoding.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <span>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>

#include "base/coding.h"
#include "client/formats/arrow/module/from_arrow.h"

namespace ccf::arrow_module {
namespace {

// What ColumnValues::bytes() counts for a value, beside its text.
constexpr size_t kBytesPerValue = 8;

std::string_view AsChars(const uint8_t* data, size_t size) {
  return {reinterpret_cast<const char*>(data), size};
}

template <typename Physical>
class TypedValues final : public ParquetValues {
  using T = typename Physical::c_type;  // NOLINT(readability-redundant-typename): for Clang 14.
  static constexpr bool kVariable = std::is_same_v<T, parquet::ByteArray>;
  static constexpr bool kFixed = std::is_same_v<T, parquet::FixedLenByteArray>;

 public:
  TypedValues(const parquet::ColumnDescriptor& column, const arrow::Field& field,
              size_t column_bytes, RecyclingPool* pool)
      : column_(column),
        arrow_type_(field.type()),
        type_(DescribeField(field).type),
        column_bytes_(column_bytes),
        pool_(pool),
        index_decoder_(parquet::MakeDictDecoder<parquet::Int32Type>(nullptr, pool)) {}

  void SetDictionary(std::shared_ptr<parquet::DictionaryPage> page) override {
    Require(dictionary_ == nullptr && !std::is_same_v<T, bool> &&
                (page->encoding() == parquet::Encoding::PLAIN ||
                 page->encoding() == parquet::Encoding::PLAIN_DICTIONARY),
            "a dictionary in it is malformed");
    const int64_t count = page->num_values();
    Require(count >= 0 && count * width() <= page->size(), kShortPage);
    if constexpr (kVariable) {
      PARQUET_ASSIGN_OR_THROW(starts_, arrow::AllocateBuffer(count * sizeof(uint32_t), pool_));
      const std::string_view bytes = AsChars(page->data(), page->size());
      size_t next = 0;
      for (uint32_t& start : std::span(starts_->mutable_data_as<uint32_t>(), count)) {
        Require(next + width() <= bytes.size(), kShortPage);
        start = next;
        next += width() + Load<uint32_t>(&bytes[next]);
      }
      Require(next <= bytes.size(), kShortPage);
    }
    dictionary_ = std::move(page);
  }

  void EndChunk() override {
    dictionary_.reset();
    starts_.reset();
    decoder_.reset();
  }

  void SetPage(parquet::Encoding::type encoding, int count, const uint8_t* data,
               int bytes) override {
    has_indexes_ = encoding == parquet::Encoding::RLE_DICTIONARY ||
                   encoding == parquet::Encoding::PLAIN_DICTIONARY;
    if (has_indexes_) {
      Require(dictionary_ != nullptr, "a dictionary is missing from it");
      return index_decoder_->SetData(count, data, bytes);
    }
    if (decoder_ == nullptr || decoder_->encoding() != encoding) {
      decoder_ = parquet::MakeTypedDecoder<Physical>(encoding, &column_, pool_);
    }
    decoder_->SetData(count, data, bytes);
  }

  void Decode(int count) override {
    next_ = 0;
    if (count == 0) return;
    if (!has_indexes_) return Require(decoder_->Decode(step_.data(), count) == count, kShortPage);
    std::array<int32_t, kStep> indexes;
    Require(index_decoder_->DecodeIndices(count, indexes.data()) == count, kShortPage);
    uint32_t largest = 0;
    for (int i = 0; i < count; ++i) largest = std::max<uint32_t>(largest, indexes[i]);
    Require(std::cmp_less(largest, dictionary_->num_values()), "an index in it is out of bounds");
    const uint8_t* const data = dictionary_->data();
    for (int i = 0; i < count; ++i) step_[i] = Entry(data, indexes[i]);
  }

  int Append(int count, size_t room, ColumnValues* out) override {
    std::span<const T> values(&step_[next_], std::min<size_t>(count, 1 + room / kBytesPerValue));
    if (arrow_type_->id() == arrow::Type::NA) {
      values = values.first(1);
      AppendNull(out);
    } else if (!IsHeldAsText(type_)) {
      MakeRoom(values.size() * kBytesPerValue, *out);
      AppendNumbers(values, out);
    } else if (kVariable && type_ == ValueType::kText) {
      values = values.first(AppendTexts(values, room, out));
    } else {
      values = values.first(AppendPrinted(values, room, out));
    }
    next_ += values.size();
    return values.size();
  }

  void AppendNull(ColumnValues* out) override {
    MakeRoom(kBytesPerValue, *out);
    out->SetNull(out->size());
    if (IsHeldAsText(type_)) return out->AddText("");
    type_ == ValueType::kReal ? out->reals.push_back(0) : out->ints.push_back(0);
  }

 private:
  // Of a value in a dictionary, or of the length that stands before it.
  int64_t width() const {
    return kVariable ? sizeof(uint32_t) : kFixed ? column_.type_length() : sizeof(T);
  }

  T Entry(const uint8_t* dictionary, int32_t index) const {
    const uint8_t* const data =
        dictionary + (kVariable ? starts_->data_as<uint32_t>()[index] : index * width());
    if constexpr (kVariable) {
      return {Load<uint32_t>(reinterpret_cast<const char*>(data)), data + width()};
    } else if constexpr (kFixed) {
      return T(data);
    } else {
      return Load<T>(reinterpret_cast<const char*>(data));
    }
  }

  void MakeRoom(size_t bytes, const ColumnValues& out) {
    bytes += out.bytes();
    if (bytes <= column_bytes_) return;
    Require(bytes <= UINT32_MAX, "a row in it is longer than 4GiB");
    PARQUET_THROW_NOT_OK(pool_->CountOutside(kLongRowExpansion * bytes));
  }

  void AppendNumbers(std::span<const T> values, ColumnValues* out) const {
    if constexpr (std::is_integral_v<T>) {
      const auto added = out->ints.insert(out->ints.end(), values.begin(), values.end());
      const int spare_bits = type_ == ValueType::kBool ? 0 : 64 - 8 * arrow_type_->byte_width();
      const bool is_signed = type_ <= ValueType::kInt64;
      if (spare_bits == 0 || type_ == ValueType::kInt32) return;
      std::for_each(added, out->ints.end(), [=](int64_t& value) {
        const uint64_t high = static_cast<uint64_t>(value) << spare_bits;
        value = is_signed ? static_cast<int64_t>(high) >> spare_bits : high >> spare_bits;
      });
    } else if constexpr (std::is_same_v<T, double>) {
      out->reals.insert(out->reals.end(), values.begin(), values.end());
    } else if constexpr (std::is_same_v<T, float>) {
      for (const float value : values) out->reals.push_back(WidenAsPrinted(value));
    } else if constexpr (kFixed) {
      for (const T value : values) {
        out->reals.push_back(arrow::util::Float16::FromLittleEndian(value.ptr).ToDouble());
      }
    }
  }

  size_t AppendTexts(std::span<const T> values, size_t room, ColumnValues* out) {
    size_t count = 0;
    if constexpr (kVariable) {
      size_t bytes = 0;
      do {
        bytes += values[count++].len;
      } while (count < values.size() && bytes + count * kBytesPerValue < room);
      MakeRoom(bytes + count * kBytesPerValue, *out);
      uint32_t end = out->text.size();
      out->text.resize(end + bytes);
      out->text_ends.resize(out->text_ends.size() + count);
      char* const text = out->text.data();
      uint32_t* ends = out->text_ends.data() + out->text_ends.size() - count;
      for (const T value : values.first(count)) {
        if (value.len > 0) std::memcpy(text + end, value.ptr, value.len);
        *ends++ = end += value.len;
      }
    }
    return count;
  }

  size_t AppendPrinted(std::span<const T> values, size_t room, ColumnValues* out) {
    const size_t full = out->bytes() + room;
    size_t count = 0;
    do {
      const std::string_view text = Print(values[count++]);
      MakeRoom(kBytesPerValue + text.size(), *out);
      out->AddText(text);
    } while (count < values.size() && out->bytes() < full);
    return count;
  }

  // As from_arrow.cc prints the same type.
  std::string_view Print(const T& value) {
    const bool decimal = arrow::is_decimal(arrow_type_->id());
    if constexpr (kVariable || kFixed) {
      std::string_view bytes = AsChars(value.ptr, width());
      if constexpr (kVariable) bytes = AsChars(value.ptr, value.len);
      if (!decimal) return PrintHex(bytes, type_ == ValueType::kUuid, &printed_);
      PARQUET_ASSIGN_OR_THROW(const auto number,
                              arrow::Decimal256::FromBigEndian(value.ptr, bytes.size()));
      return PrintDecimal(number);
    } else if constexpr (std::is_same_v<T, parquet::Int96>) {
      return PrintTime(parquet::Int96GetNanoSeconds(value));
    } else {
      const auto number = static_cast<int64_t>(value);
      return decimal ? PrintDecimal(number) : PrintTime(number);
    }
  }

  std::string_view PrintDecimal(const arrow::Decimal256& number) {
    return printed_ = number.ToString(static_cast<arrow::DecimalType&>(*arrow_type_).scale());
  }

  // A type of 32 bits takes the low half of `count`.
  std::string_view PrintTime(int64_t count) {
    const auto array = arrow::MakeArray(arrow::ArrayData::Make(
        arrow_type_, 1, {nullptr, arrow::Buffer::Wrap(&count, 1)}, /*null_count=*/0));
    PARQUET_ASSIGN_OR_THROW(const auto scalar, array->GetScalar(0));
    return printed_ = scalar->ToString();
  }

  const parquet::ColumnDescriptor& column_;
  const std::shared_ptr<arrow::DataType> arrow_type_;
  const ValueType type_;
  const size_t column_bytes_;
  RecyclingPool* const pool_;

  std::shared_ptr<parquet::DictionaryPage> dictionary_;
  std::unique_ptr<arrow::Buffer> starts_;  // Of its values, if their lengths vary.
  const std::unique_ptr<parquet::DictDecoder<parquet::Int32Type>> index_decoder_;
  std::unique_ptr<parquet::TypedDecoder<Physical>> decoder_;
  bool has_indexes_ = false;  // Whether the page is for the first of those two.

  std::array<T, kStep> step_;
  size_t next_ = 0;
  std::string printed_;
};

}  // namespace

std::unique_ptr<ParquetValues> ParquetValues::Make(const parquet::ColumnDescriptor& column,
                                                   const arrow::Field& field, size_t column_bytes,
                                                   RecyclingPool* pool) {
  const auto make = [&]<typename Physical>(Physical) -> std::unique_ptr<ParquetValues> {
    return std::make_unique<TypedValues<Physical>>(column, field, column_bytes, pool);
  };
  switch (column.physical_type()) {
    case parquet::Type::BOOLEAN:
      return make(parquet::BooleanType());
    case parquet::Type::INT32:
      return make(parquet::Int32Type());
    case parquet::Type::INT64:
      return make(parquet::Int64Type());
    case parquet::Type::INT96:
      return make(parquet::Int96Type());
    case parquet::Type::FLOAT:
      return make(parquet::FloatType());
    case parquet::Type::DOUBLE:
      return make(parquet::DoubleType());
    case parquet::Type::BYTE_ARRAY:
      return make(parquet::ByteArrayType());
    case parquet::Type::FIXED_LEN_BYTE_ARRAY:
      return make(parquet::FLBAType());
    default:
      throw parquet::ParquetException("a column in it has no type");
  }
}

}  // namespace ccf::arrow_module
