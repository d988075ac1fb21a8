// An array is a stack of layers, such as a list of dictionary-encoded strings. Each layer turns
// the positions that are wanted of it into positions in the layer below, and the last gives values.

#include "client/formats/arrow/module/from_arrow.h"

#include <arrow/array.h>
#include <arrow/extension_type.h>
#include <arrow/scalar.h>
#include <arrow/util/float16.h>
#include <arrow/util/ree_util.h>

#include <algorithm>
#include <charconv>
#include <numeric>

namespace ccf::arrow_module {
namespace {

using arrow::Status;
using arrow::Type;

constexpr int64_t kNullPosition = -1;

bool IsUuid(const arrow::DataType& type) {
  return type.id() == Type::EXTENSION &&
         static_cast<const arrow::ExtensionType&>(type).extension_name() == "arrow.uuid";
}

bool IsList(Type::type id) {
  return id == Type::LIST || id == Type::LARGE_LIST || id == Type::FIXED_SIZE_LIST ||
         id == Type::LIST_VIEW || id == Type::LARGE_LIST_VIEW;
}

ValueType ValueTypeOf(const arrow::DataType& type) {
  constexpr std::pair<Type::type, ValueType> kExact[] = {
      {Type::INT8, ValueType::kInt8},     {Type::INT16, ValueType::kInt16},
      {Type::INT32, ValueType::kInt32},   {Type::INT64, ValueType::kInt64},
      {Type::UINT8, ValueType::kUInt8},   {Type::UINT16, ValueType::kUInt16},
      {Type::UINT32, ValueType::kUInt32}, {Type::UINT64, ValueType::kUInt64},
      {Type::BOOL, ValueType::kBool},     {Type::STRING_VIEW, ValueType::kText},
      {Type::NA, ValueType::kText},       {Type::BINARY_VIEW, ValueType::kText}};
  const Type::type id = type.id();
  for (const auto& [arrow_type, value_type] : kExact) {
    if (id == arrow_type) return value_type;
  }
  if (IsUuid(type)) return ValueType::kUuid;
  if (id == Type::EXTENSION) {
    return ValueTypeOf(*static_cast<const arrow::ExtensionType&>(type).storage_type());
  }
  if (id == Type::DICTIONARY) {
    return ValueTypeOf(*static_cast<const arrow::DictionaryType&>(type).value_type());
  }
  if (id == Type::RUN_END_ENCODED) {
    return ValueTypeOf(*static_cast<const arrow::RunEndEncodedType&>(type).value_type());
  }
  if (arrow::is_floating(id)) return ValueType::kReal;
  if (arrow::is_base_binary_like(id)) return ValueType::kText;
  const bool printed = id == Type::FIXED_SIZE_BINARY || id == Type::DECIMAL32 ||
                       id == Type::DECIMAL64 || id == Type::DECIMAL128 || id == Type::DECIMAL256 ||
                       arrow::is_temporal(id);
  return printed ? ValueType::kPrinted : ValueType::kUnsupported;
}

// Whether `count` items from `first` on lie among `size`.
bool IsWithin(int64_t first, int64_t count, int64_t size) {
  return first >= 0 && count >= 0 && first <= size && count <= size - first;
}

Status OutOfBounds() { return Status::Invalid("an offset in it is out of bounds"); }
Status TooLarge() { return Status::CapacityError("its values are large"); }

// Strings without nulls lie as they do in ColumnValues.
template <typename Offset>
Status CopyStrings(const arrow::ArrayData& data, int64_t begin, int64_t end, size_t max_bytes,
                   ColumnValues* values) {
  const Offset* const offsets = data.GetValues<Offset>(1) + begin;
  const int64_t count = end - begin;
  const int64_t size = data.buffers[2] == nullptr ? 0 : data.buffers[2]->size();
  int faults = offsets[0] < 0 || offsets[count] > size;
  for (int64_t i = 0; i < count; ++i) faults |= offsets[i + 1] < offsets[i];
  if (faults != 0) return OutOfBounds();
  const size_t bytes = offsets[count] - offsets[0];
  if (values->text.size() + bytes > max_bytes) return TooLarge();

  const uint32_t shift = values->text.size() - offsets[0];
  if (bytes > 0) values->text.append(data.buffers[2]->data_as<char>() + offsets[0], bytes);
  std::vector<uint32_t>& ends = values->text_ends;
  const auto added = ends.insert(ends.end(), offsets + 1, offsets + 1 + count);
  std::for_each(added, ends.end(), [shift](uint32_t& one) { one += shift; });
  return Status::OK();
}

template <typename From, typename To>
Status CopyNumbers(const arrow::ArrayData& data, int64_t begin, int64_t end, std::vector<To>* out) {
  out->insert(out->end(), data.GetValues<From>(1) + begin, data.GetValues<From>(1) + end);
  return Status::OK();
}

class Gatherer {
 public:
  Gatherer(int64_t begin, int64_t end, size_t max_bytes, ColumnValues* values)
      : positions_(end - begin), max_bytes_(max_bytes), values_(*values) {
    std::iota(positions_.begin(), positions_.end(), begin);
  }

  // Appends the values that `array` has at the current positions.
  Status Gather(const arrow::Array& array) {
    if (array.data()->MayHaveNulls()) {
      for (int64_t& i : positions_) {
        if (i != kNullPosition && array.IsNull(i)) i = kNullPosition;
      }
    }
    switch (array.type_id()) {
      case Type::EXTENSION:
        uuid_ = IsUuid(*array.type());
        return Gather(*As<arrow::ExtensionArray>(array).storage());
      case Type::DICTIONARY:
        return GatherDictionary(As<arrow::DictionaryArray>(array));
      case Type::RUN_END_ENCODED:
        return GatherRuns(As<arrow::RunEndEncodedArray>(array));
      case Type::LIST:
        return GatherLists(As<arrow::ListArray>(array));
      case Type::LARGE_LIST:
        return GatherLists(As<arrow::LargeListArray>(array));
      case Type::FIXED_SIZE_LIST:
        return GatherLists(As<arrow::FixedSizeListArray>(array));
      case Type::LIST_VIEW:
        return GatherLists(As<arrow::ListViewArray>(array));
      case Type::LARGE_LIST_VIEW:
        return GatherLists(As<arrow::LargeListViewArray>(array));
      case Type::NA:
        std::ranges::fill(positions_, kNullPosition);
        break;
      default:
        break;
    }
    for (size_t i = 0, first = values_.size(); i < positions_.size(); ++i) {
      if (positions_[i] == kNullPosition) values_.SetNull(first + i);
    }
    return GatherLeaf(array);
  }

 private:
  template <typename Typed>
  static const Typed& As(const arrow::Array& array) {
    return static_cast<const Typed&>(array);
  }

  Status GatherDictionary(const arrow::DictionaryArray& array) {
    for (int64_t& i : positions_) {
      if (i == kNullPosition) continue;
      i = array.GetValueIndex(i);
      if (!IsWithin(i, 1, array.dictionary()->length())) return OutOfBounds();
    }
    return Gather(*array.dictionary());
  }

  Status GatherRuns(const arrow::RunEndEncodedArray& array) {
    const arrow::ArraySpan span(*array.data());
    for (int64_t& i : positions_) {
      if (i == kNullPosition) continue;
      i = arrow::ree_util::FindPhysicalIndex(span, i, span.offset);
      if (!IsWithin(i, 1, array.values()->length())) return OutOfBounds();
    }
    return Gather(*array.values());
  }

  template <typename Lists>
  Status GatherLists(const Lists& lists) {
    std::vector<int64_t> items;
    for (const int64_t i : positions_) {
      if (i != kNullPosition) {
        const int64_t first = lists.value_offset(i);
        const int64_t count = lists.value_length(i);
        if (!IsWithin(first, count, lists.values()->length())) return OutOfBounds();
        if (items.size() + count > max_bytes_ / (2 * sizeof(int64_t))) return TooLarge();
        for (int64_t item = first; item < first + count; ++item) items.push_back(item);
      }
      values_.list_ends.push_back(values_.size() + items.size());
    }
    positions_ = std::move(items);
    return Gather(*lists.values());
  }

  Status GatherLeaf(const arrow::Array& array) {
    switch (array.type_id()) {
      case Type::INT8:
        return GatherInts<arrow::Int8Array>(array);
      case Type::INT16:
        return GatherInts<arrow::Int16Array>(array);
      case Type::INT32:
        return GatherInts<arrow::Int32Array>(array);
      case Type::INT64:
        return GatherInts<arrow::Int64Array>(array);
      case Type::UINT8:
        return GatherInts<arrow::UInt8Array>(array);
      case Type::UINT16:
        return GatherInts<arrow::UInt16Array>(array);
      case Type::UINT32:
        return GatherInts<arrow::UInt32Array>(array);
      case Type::UINT64:
        return GatherInts<arrow::UInt64Array>(array);
      case Type::BOOL:
        return GatherInts<arrow::BooleanArray>(array);
      case Type::DOUBLE:
        return GatherNumbers(&values_.reals,
                             [&](int64_t i) { return As<arrow::DoubleArray>(array).Value(i); });
      case Type::FLOAT:
        return GatherNumbers(&values_.reals, [&](int64_t i) {
          return WidenAsPrinted(As<arrow::FloatArray>(array).Value(i));
        });
      case Type::HALF_FLOAT:
        return GatherNumbers(&values_.reals, [&](int64_t i) {
          const uint16_t bits = As<arrow::HalfFloatArray>(array).Value(i);
          return arrow::util::Float16::FromBits(bits).ToDouble();
        });
      case Type::STRING:
      case Type::BINARY:
        return GatherStrings(As<arrow::BinaryArray>(array));
      case Type::LARGE_STRING:
      case Type::LARGE_BINARY:
        return GatherStrings(As<arrow::LargeBinaryArray>(array));
      case Type::STRING_VIEW:
      case Type::BINARY_VIEW:
        return GatherViews(As<arrow::BinaryViewArray>(array));
      case Type::FIXED_SIZE_BINARY:
        return GatherTexts([&](int64_t i) {
          const std::string_view bytes = As<arrow::FixedSizeBinaryArray>(array).GetView(i);
          return PrintHex(bytes, uuid_, &scratch_);
        });
      default:
        return GatherPrinted(array);
    }
  }

  template <typename Ints>
  Status GatherInts(const arrow::Array& array) {
    return GatherNumbers(&values_.ints, [&](int64_t i) { return As<Ints>(array).Value(i); });
  }

  template <typename Number, typename Get>
  Status GatherNumbers(std::vector<Number>* numbers, Get get) {
    const size_t first = numbers->size();
    numbers->resize(first + positions_.size());
    std::ranges::transform(positions_, numbers->begin() + first, [&](int64_t i) {
      return i == kNullPosition ? Number{} : static_cast<Number>(get(i));
    });
    return Status::OK();
  }

  template <typename Strings>
  Status GatherStrings(const Strings& array) {
    const int64_t size = array.value_data() == nullptr ? 0 : array.value_data()->size();
    for (const int64_t i : positions_) {
      if (i == kNullPosition) continue;
      const int64_t begin = array.value_offset(i);
      const int64_t end = array.value_offset(i + 1);
      if (begin < 0 || end < begin || end > size) return OutOfBounds();
    }
    return GatherTexts([&](int64_t i) { return array.GetView(i); });
  }

  Status GatherViews(const arrow::BinaryViewArray& array) {
    // The first two buffers hold the nulls and the views.
    const auto buffers = std::span(array.data()->buffers).subspan(2);
    for (const int64_t i : positions_) {
      if (i == kNullPosition) continue;
      const auto& view = array.raw_values()[i];
      if (view.size() < 0) return OutOfBounds();
      if (view.is_inline()) continue;
      if (!IsWithin(view.ref.buffer_index, 1, buffers.size())) return OutOfBounds();
      const auto& buffer = buffers[view.ref.buffer_index];
      if (buffer == nullptr || !IsWithin(view.ref.offset, view.size(), buffer->size())) {
        return OutOfBounds();
      }
    }
    return GatherTexts([&](int64_t i) { return array.GetView(i); });
  }

  Status GatherPrinted(const arrow::Array& array) {
    for (const int64_t i : positions_) {
      if (i == kNullPosition) {
        values_.AddText("");
      } else {
        ARROW_ASSIGN_OR_RAISE(const auto scalar, array.GetScalar(i));
        values_.AddText(scalar->ToString());
      }
    }
    return Status::OK();
  }

  template <typename Get>
  Status GatherTexts(Get get) {
    for (const int64_t i : positions_) {
      const std::string_view text = i == kNullPosition ? std::string_view() : get(i);
      if (values_.text.size() + text.size() > max_bytes_) return TooLarge();
      values_.AddText(text);
    }
    return Status::OK();
  }

  std::vector<int64_t> positions_;
  const size_t max_bytes_;
  ColumnValues& values_;
  bool uuid_ = false;
  std::string scratch_;
};

}  // namespace

ColumnSchema DescribeField(const arrow::Field& field) {
  const arrow::DataType& type = *field.type();
  const bool is_list = IsList(type.id());
  return {.name = field.name(),
          .type = ValueTypeOf(is_list ? *type.field(0)->type() : type),
          .is_list = is_list,
          .type_name = type.ToString()};
}

double WidenAsPrinted(float value) {
  char digits[32];
  double wide = value;
  std::from_chars(digits, std::to_chars(digits, std::end(digits), value).ptr, wide);
  return wide;
}

std::string_view PrintHex(std::string_view bytes, bool uuid, std::string* out) {
  constexpr char kDigits[] = "0123456789abcdef";
  uuid &= bytes.size() == kUuidBytes;
  out->resize(2 * bytes.size() + (uuid ? 4 : 0));
  char* next = out->data();
  for (size_t i = 0; i < bytes.size(); ++i) {
    if (uuid && (i == 4 || i == 6 || i == 8 || i == 10)) *next++ = '-';
    *next++ = kDigits[static_cast<uint8_t>(bytes[i]) >> 4];
    *next++ = kDigits[bytes[i] & 15];
  }
  return *out;
}

Status AppendRows(const arrow::Array& array, int64_t begin, int64_t end, size_t max_bytes,
                  ColumnValues* values) {
  max_bytes = std::min<size_t>(max_bytes, UINT32_MAX);
  const arrow::ArrayData& data = *array.data();
  switch (data.MayHaveNulls() ? Type::NA : array.type_id()) {
    case Type::STRING:
    case Type::BINARY:
      return CopyStrings<int32_t>(data, begin, end, max_bytes, values);
    case Type::LARGE_STRING:
    case Type::LARGE_BINARY:
      return CopyStrings<int64_t>(data, begin, end, max_bytes, values);
    case Type::INT32:
      return CopyNumbers<int32_t>(data, begin, end, &values->ints);
    case Type::UINT32:
      return CopyNumbers<uint32_t>(data, begin, end, &values->ints);
    case Type::INT64:
    case Type::UINT64:
      return CopyNumbers<int64_t>(data, begin, end, &values->ints);
    case Type::DOUBLE:
      return CopyNumbers<double>(data, begin, end, &values->reals);
    default:
      return Gatherer(begin, end, max_bytes, values).Gather(array);
  }
}

}  // namespace ccf::arrow_module
