// The structs and the numbers of their fields are those of parquet.thrift, in Apache Parquet's
// specification.

#include "client/formats/write/parquet_metadata.h"

#include <zlib.h>

#include <algorithm>
#include <bit>
#include <type_traits>

#include "base/coding.h"
#include "base/status.h"

namespace ccf {
namespace {

// A footer's entries move to the scratch file at this size.
constexpr size_t kHeldFooterBytes = 256 * kKiB;
// Longer bounds would cost a reader more than they save it.
constexpr size_t kMaxBoundBytes = 128;

// Encodes a struct in Thrift's compact protocol. Its fields must come in ascending order.
class Thrift {
 public:
  enum Kind { kTrue = 1, kFalse, kByte, kI32 = 5, kI64, kBinary = 8, kList, kStruct = 12 };

  Thrift& Bool(int id, bool value) { return Field(id, value ? kTrue : kFalse); }
  Thrift& Byte(int id, char value) { return Field(id, kByte).Raw({&value, 1}); }
  Thrift& I32(int id, int32_t value) { return Field(id, kI32).Item(value); }
  Thrift& I64(int id, int64_t value) { return Field(id, kI64).Item(value); }
  Thrift& Binary(int id, std::string_view value) { return Field(id, kBinary).Item(value); }
  Thrift& Struct(int id, const Thrift& value) { return Field(id, kStruct).Item(value); }

  // `count` calls of Item() follow.
  Thrift& List(int id, Kind kind, uint64_t count) {
    constexpr uint64_t kLongList = 15;
    Field(id, kList).bytes_.push_back(std::min(count, kLongList) << 4 | kind);
    return count < kLongList ? *this : Varint(count);
  }
  Thrift& Item(int64_t value) { return Varint(static_cast<uint64_t>(value) << 1 ^ value >> 63); }
  Thrift& Item(std::string_view value) { return Varint(value.size()).Raw(value); }
  Thrift& Item(const Thrift& value) { return Raw(value.Encoded()); }

  std::string Encoded() const { return bytes_ + '\0'; }
  // Returns the bytes so far, and goes on without them.
  std::string TakeStart() { return std::exchange(bytes_, ""); }

 private:
  // No struct here skips 15 fields, which would take a longer form.
  Thrift& Field(int id, Kind kind) {
    bytes_.push_back((id - std::exchange(last_id_, id)) << 4 | kind);
    return *this;
  }

  Thrift& Varint(uint64_t value) {
    for (; value >= 0x80; value >>= 7) bytes_.push_back(value | 0x80);
    bytes_.push_back(value);
    return *this;
  }

  Thrift& Raw(std::string_view bytes) {
    bytes_.append(bytes);
    return *this;
  }

  std::string bytes_;
  int last_id_ = 0;
};

// Values of the specification's enums.
constexpr int kDataPage = 0;
constexpr int kPlainEncoding = 0;
constexpr int kRleEncoding = 3;
constexpr int kUncompressedCodec = 0;
constexpr int kSnappyCodec = 1;
constexpr int kRequiredField = 0;
constexpr int kConvertedUtf8 = 0;
constexpr int kConvertedUInt8 = 11;  // The wider types follow each of these two.
constexpr int kConvertedInt8 = 15;

int PhysicalTypeOf(ValueType type) {
  enum { kInt32 = 1, kInt64 = 2, kDouble = 5, kByteArray = 6, kFixedLenByteArray = 7 };
  if (IsInteger(type)) return PlainWidthOf(type) == sizeof(int64_t) ? kInt64 : kInt32;
  if (type == ValueType::kReal) return kDouble;
  return type == ValueType::kUuid ? kFixedLenByteArray : kByteArray;
}

Thrift SchemaElement(const ColumnSchema& column) {
  const ValueType type = column.type;
  Thrift element;
  element.I32(/*type*/ 1, PhysicalTypeOf(type));
  if (type == ValueType::kUuid) element.I32(/*type_length*/ 2, kUuidBytes);
  element.I32(/*repetition_type*/ 3, kRequiredField).Binary(/*name*/ 4, column.name);
  if (type == ValueType::kUuid) {
    element.Struct(/*logicalType*/ 10, Thrift().Struct(/*UUID*/ 14, {}));
  } else if (type == ValueType::kText) {
    element.I32(/*converted_type*/ 6, kConvertedUtf8);
    element.Struct(/*logicalType*/ 10, Thrift().Struct(/*STRING*/ 1, {}));
  } else if (IsInteger(type) && type != ValueType::kInt32 && type != ValueType::kInt64) {
    WithIntType(type, [&]<typename Int>(Int) {
      const int first = std::is_signed_v<Int> ? kConvertedInt8 : kConvertedUInt8;
      element.I32(/*converted_type*/ 6, first + std::countr_zero(sizeof(Int)));
      Thrift integer;
      integer.Byte(/*bitWidth*/ 1, 8 * sizeof(Int)).Bool(/*isSigned*/ 2, std::is_signed_v<Int>);
      element.Struct(/*logicalType*/ 10, Thrift().Struct(/*INTEGER*/ 10, integer));
    });
  }
  return element;
}

Thrift ColumnChunk(const ColumnSchema& column, const ParquetChunk& chunk, int64_t offset,
                   bool with_bounds) {
  Thrift data;
  data.I32(/*type*/ 1, PhysicalTypeOf(column.type));
  data.List(/*encodings*/ 2, Thrift::kI32, 1).Item(kPlainEncoding);
  data.List(/*path_in_schema*/ 3, Thrift::kBinary, 1).Item(column.name);
  data.I32(/*codec*/ 4, chunk.snappy ? kSnappyCodec : kUncompressedCodec);
  data.I64(/*num_values*/ 5, chunk.rows);
  data.I64(/*total_uncompressed_size*/ 6, chunk.plain_bytes);
  data.I64(/*total_compressed_size*/ 7, chunk.stored_bytes);
  data.I64(/*data_page_offset*/ 9, offset);
  if (with_bounds && std::max(chunk.least.size(), chunk.greatest.size()) <= kMaxBoundBytes) {
    Thrift statistics;
    statistics.I64(/*null_count*/ 3, 0);
    statistics.Binary(/*max_value*/ 5, chunk.greatest).Binary(/*min_value*/ 6, chunk.least);
    statistics.Bool(/*is_max_value_exact*/ 7, true).Bool(/*is_min_value_exact*/ 8, true);
    data.Struct(/*statistics*/ 12, statistics);
  }
  return Thrift().I64(/*file_offset*/ 2, 0).Struct(/*meta_data*/ 3, data);
}

}  // namespace

size_t PlainWidthOf(ValueType type) {
  if (type == ValueType::kText) return 0;
  if (type == ValueType::kUuid) return kUuidBytes;
  return type == ValueType::kInt64 || type == ValueType::kUInt64 || type == ValueType::kReal ? 8
                                                                                             : 4;
}

std::string ParquetPageHeader(size_t rows, size_t plain_bytes, std::string_view stored) {
  Thrift data;
  data.I32(/*num_values*/ 1, rows).I32(/*encoding*/ 2, kPlainEncoding);
  data.I32(/*definition_level_encoding*/ 3, kRleEncoding);
  data.I32(/*repetition_level_encoding*/ 4, kRleEncoding);
  Thrift header;
  header.I32(/*type*/ 1, kDataPage);
  header.I32(/*uncompressed_page_size*/ 2, plain_bytes);
  header.I32(/*compressed_page_size*/ 3, stored.size());
  header.I32(/*crc*/ 4, crc32_z(0, reinterpret_cast<const Bytef*>(stored.data()), stored.size()));
  return header.Struct(/*data_page_header*/ 5, data).Encoded();
}

absl::Status ParquetFooter::AddRowGroup(std::span<const ParquetChunk> chunks) {
  // Bounds are much of an entry. In a wide table they help only on the first column, by which it is
  // sorted.
  constexpr size_t kMostColumnsWithBounds = 8;
  const int64_t start = offset_;
  int64_t plain_bytes = 0;
  Thrift group;
  group.List(/*columns*/ 1, Thrift::kStruct, chunks.size());
  for (size_t i = 0; i < chunks.size(); ++i) {
    const bool with_bounds = i == 0 || chunks.size() <= kMostColumnsWithBounds;
    group.Item(ColumnChunk(columns_[i], chunks[i], offset_, with_bounds));
    offset_ += chunks[i].stored_bytes;
    plain_bytes += chunks[i].plain_bytes;
  }
  group.I64(/*total_byte_size*/ 2, plain_bytes).I64(/*num_rows*/ 3, chunks[0].rows);
  group.I64(/*file_offset*/ 5, start).I64(/*total_compressed_size*/ 6, offset_ - start);
  rows_ += chunks[0].rows;
  ++group_count_;

  groups_.append(group.Encoded());
  if (groups_.size() < kHeldFooterBytes) return absl::OkStatus();
  earlier_bytes_ += groups_.size();
  return earlier_groups_.Append(std::exchange(groups_, ""));
}

absl::Status ParquetFooter::WriteTo(OutputFile* file) const {
  Thrift footer;
  footer.I32(/*version*/ 1, 2);
  footer.List(/*schema*/ 2, Thrift::kStruct, 1 + columns_.size());
  footer.Item(Thrift()
                  .I32(/*repetition_type*/ 3, kRequiredField)
                  .Binary(/*name*/ 4, "schema")
                  .I32(/*num_children*/ 5, columns_.size()));
  for (const ColumnSchema& column : columns_) footer.Item(SchemaElement(column));
  footer.I64(/*num_rows*/ 3, rows_);
  const std::string start =
      footer.List(/*row_groups*/ 4, Thrift::kStruct, group_count_).TakeStart();

  footer.Binary(/*created_by*/ 6, "ccf");
  footer.List(/*column_orders*/ 7, Thrift::kStruct, columns_.size());
  for (size_t i = 0; i < columns_.size(); ++i) footer.Item(Thrift().Struct(/*TYPE_ORDER*/ 1, {}));
  std::string end = groups_ + footer.Encoded();
  const uint64_t bytes = start.size() + earlier_bytes_ + end.size();
  if (bytes > INT32_MAX) {
    return absl::OutOfRangeError(
        "the table is too large for one Parquet file\nWrite fewer columns, or another format.");
  }
  PutFixed<uint32_t>(bytes, &end);
  CCF_RETURN_IF_ERROR(file->Write(start));
  CCF_RETURN_IF_ERROR(earlier_groups_.CopyTo(file));
  return file->Write(end.append(kParquetMark));
}

}  // namespace ccf
