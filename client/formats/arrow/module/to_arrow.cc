#include "client/formats/arrow/module/to_arrow.h"

#include <arrow/array/data.h>
#include <arrow/buffer.h>
#include <arrow/extension/uuid.h>
#include <arrow/type.h>

#include <charconv>
#include <utility>

namespace ccf::arrow_module {
namespace {

// An array's buffers, of which the first would mark its nulls.
using Buffers = arrow::Result<arrow::BufferVector>;

template <typename Int>
Buffers IntBuffers(const ColumnValues& values, arrow::MemoryPool* pool) {
  ARROW_ASSIGN_OR_RAISE(std::shared_ptr<arrow::Buffer> buffer,
                        arrow::AllocateBuffer(values.size() * sizeof(Int), pool));
  Int* out = buffer->mutable_data_as<Int>();
  bool fits = true;
  for (const int64_t value : values.ints) {
    fits &= std::in_range<Int>(value);
    *out++ = value;
  }
  for (size_t i = 0; i < values.text_ends.size(); ++i) {
    const std::string_view text = values.Text(i);
    const auto [end, error] = std::from_chars(text.begin(), text.end(), *out++);
    fits &= error == std::errc() && end == text.end();
  }
  if (!fits) return arrow::Status::Invalid("an id does not fit the type of its column");
  return arrow::BufferVector{nullptr, std::move(buffer)};
}

Buffers TextBuffers(const ColumnValues& values) {
  std::vector<uint32_t> offsets = {0};
  offsets.insert(offsets.end(), values.text_ends.begin(), values.text_ends.end());
  std::string printed;
  for (const int64_t value : values.ints) {
    printed += std::to_string(value);
    offsets.push_back(printed.size());
  }
  return arrow::BufferVector{nullptr, arrow::Buffer::FromVector(std::move(offsets)),
                             printed.empty() ? std::make_shared<arrow::Buffer>(values.text)
                                             : arrow::Buffer::FromString(std::move(printed))};
}

// Reads back what the module has printed: lower-case digits, and hyphens.
Buffers UuidBuffers(const ColumnValues& values) {
  const auto digit = [](char c) { return c <= '9' ? c - '0' : c - 'a' + 10; };
  const std::string& text = values.text;
  std::string bytes;
  for (size_t i = 0; i + 1 < text.size(); i += 2) {
    i += text[i] == '-';
    bytes.push_back(16 * digit(text[i]) + digit(text[i + 1]));
  }
  if (bytes.size() != 16 * values.size()) return arrow::Status::Invalid("an id is not a UUID");
  return arrow::BufferVector{nullptr, arrow::Buffer::FromString(std::move(bytes))};
}

Buffers BuffersOf(const ColumnValues& values, ValueType type, arrow::MemoryPool* pool) {
  switch (type) {
    case ValueType::kInt8:
      return IntBuffers<int8_t>(values, pool);
    case ValueType::kInt16:
      return IntBuffers<int16_t>(values, pool);
    case ValueType::kInt32:
      return IntBuffers<int32_t>(values, pool);
    case ValueType::kInt64:
      return IntBuffers<int64_t>(values, pool);
    case ValueType::kUInt8:
      return IntBuffers<uint8_t>(values, pool);
    case ValueType::kUInt16:
      return IntBuffers<uint16_t>(values, pool);
    case ValueType::kUInt32:
      return IntBuffers<uint32_t>(values, pool);
    case ValueType::kUInt64:
      return IntBuffers<uint64_t>(values, pool);
    case ValueType::kReal:
      return arrow::BufferVector{nullptr, arrow::Buffer::Wrap(values.reals)};
    case ValueType::kUuid:
      return UuidBuffers(values);
    default:
      return TextBuffers(values);
  }
}

}  // namespace

std::shared_ptr<arrow::DataType> ArrowTypeOf(ValueType type) {
  if (IsInteger(type)) {
    const std::shared_ptr<arrow::DataType> integers[] = {
        arrow::int8(),  arrow::int16(),  arrow::int32(),  arrow::int64(),
        arrow::uint8(), arrow::uint16(), arrow::uint32(), arrow::uint64()};
    return integers[static_cast<size_t>(type)];
  }
  if (type == ValueType::kUuid) return arrow::extension::uuid();
  return type == ValueType::kReal ? arrow::float64() : arrow::utf8();
}

arrow::Result<std::shared_ptr<arrow::ArrayData>> ToArrow(const ColumnValues& values, ValueType type,
                                                         arrow::MemoryPool* pool) {
  ARROW_ASSIGN_OR_RAISE(arrow::BufferVector buffers, BuffersOf(values, type, pool));
  return arrow::ArrayData::Make(ArrowTypeOf(type), values.size(), std::move(buffers),
                                /*null_count=*/0);
}

}  // namespace ccf::arrow_module
