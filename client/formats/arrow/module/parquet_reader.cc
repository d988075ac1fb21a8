// Reads a Parquet file's footer, and gives each chosen column a lane of its own.

#include <arrow/buffer.h>
#include <arrow/io/file.h>
#include <arrow/type.h>
#include <fcntl.h>
#include <parquet/arrow/schema.h>
#include <parquet/file_reader.h>

#include <algorithm>
#include <cstdint>
#include <string_view>

#include "base/coding.h"
#include "client/formats/arrow/module/from_arrow.h"
#include "client/formats/arrow/module/guarded.h"
#include "client/formats/arrow/module/parquet_column.h"
#include "client/formats/arrow/module/readers.h"

namespace ccf::arrow_module {
namespace {

// Tells how much memory a Parquet footer will take, before the library parses it.
//
// Its length says little. The entry for a column in a row group may have 30 bytes or 300, and takes
// most of a kilobyte in memory either way. So the entries are counted.

// About the most that an item of one of the footer's lists takes in memory.
constexpr int64_t kFooterItemBytes = 896;

// Walks over values in Thrift's compact protocol. After a fault, all that it reads is zero.
class ItemCounter {
 public:
  explicit ItemCounter(std::string_view bytes) : rest_(bytes) { SkipStruct(/*depth=*/0); }

  // The structs in the lists of the footer itself, and in those of its row groups.
  int64_t items() const { return items_; }

 private:
  enum Kind { kTrue = 1, kFalse, kByte, kI16, kI32, kI64, kDouble, kBinary, kList, kStruct = 12 };
  static constexpr int kRowGroupDepth = 2;
  static constexpr int kMaxDepth = 64;

  void SkipStruct(int depth) {
    for (uint8_t head = Byte(); head != 0; head = Byte()) {
      if (head >> 4 == 0) Varint();  // The field's number.
      if ((head & 15) > kFalse) Skip(head & 15, depth);
    }
  }

  void SkipList(int depth) {
    const uint8_t head = Byte();
    for (uint64_t left = head >> 4 == 15 ? Varint() : head >> 4; left > 0 && !rest_.empty();
         --left) {
      items_ += (head & 15) == kStruct && depth <= kRowGroupDepth + 1;
      Skip(head & 15, depth);
    }
  }

  void Skip(int kind, int depth) {
    if (kind <= kByte) {
      Drop(1);
    } else if (kind <= kI64) {
      Varint();
    } else if (kind <= kBinary) {
      Drop(kind == kDouble ? sizeof(double) : Varint());
    } else if (kind == kList && depth < kMaxDepth) {
      SkipList(depth + 1);
    } else if (kind == kStruct && depth < kMaxDepth) {
      SkipStruct(depth + 1);
    } else {
      rest_ = {};
    }
  }

  void Drop(uint64_t bytes) { rest_.remove_prefix(std::min<uint64_t>(bytes, rest_.size())); }

  uint8_t Byte() {
    const uint8_t byte = rest_.empty() ? 0 : rest_[0];
    Drop(1);
    return byte;
  }

  uint64_t Varint() {
    uint64_t value = 0;
    for (int shift = 0; shift < 64; shift += 7) {
      const uint64_t byte = Byte();
      value |= (byte & 0x7F) << shift;
      if (byte < 0x80) break;
    }
    return value;
  }

  std::string_view rest_;
  int64_t items_ = 0;
};

// The bytes themselves are held as they are read, and as the strings that they become.
// Of a malformed footer it counts the part before the fault, which is for the library to report.
int64_t FooterMemory(std::string_view footer) {
  return 2 * std::ssize(footer) + kFooterItemBytes * ItemCounter(footer).items();
}

// A file ends with its footer's length and a mark, which also says if the footer is encrypted.
arrow::Result<int64_t> MeasureFooter(arrow::io::RandomAccessFile& file) {
  char trailer[8] = {};
  ARROW_ASSIGN_OR_RAISE(const int64_t size, file.GetSize());
  ARROW_RETURN_NOT_OK(file.ReadAt(std::max<int64_t>(size - 8, 0), 8, trailer));
  const int64_t footer_bytes = Load<uint32_t>(trailer);
  const std::string_view mark(trailer + 4, 4);
  if (mark == "PARE") return arrow::Status(kEncrypted, "the footer is encrypted");
  if (mark != "PAR1" || footer_bytes > size - 8) {
    return arrow::Status::Invalid("it has no footer, so it may be truncated");
  }
  ARROW_ASSIGN_OR_RAISE(const auto footer, file.ReadAt(size - 8 - footer_bytes, footer_bytes));
  return FooterMemory(std::string_view(*footer));
}

class ParquetReader final : public ColumnarReader {
 public:
  explicit ParquetReader(int64_t memory_bytes) : allowance_(memory_bytes), pool_(&allowance_) {}

  arrow::Status Open(int descriptor) {
    ARROW_ASSIGN_OR_RAISE(
        file_, arrow::io::ReadableFile::Open(fcntl(descriptor, F_DUPFD_CLOEXEC, 0), &pool_));
    parquet::ReaderProperties properties(&pool_);
    properties.set_thrift_container_size_limit(
        std::min<int64_t>(allowance_ / kFooterItemBytes, INT32_MAX));
    ARROW_ASSIGN_OR_RAISE(const int64_t footer_memory, MeasureFooter(*file_));
    ARROW_RETURN_NOT_OK(pool_.CountOutside(footer_memory));
    metadata_ = parquet::ParquetFileReader::Open(file_, properties)->metadata();

    // Arrow's writers store the table's own types beside Parquet's, which gain nothing here.
    parquet::ArrowReaderProperties types;
    types.set_arrow_extensions_enabled(true);  // For UUIDs.
    ARROW_RETURN_NOT_OK(parquet::arrow::SchemaManifest::Make(
        metadata_->schema(), /*metadata=*/nullptr, types, &manifest_));
    for (const auto& one : manifest_.schema_fields) schema_.push_back(DescribeField(*one.field));
    return arrow::Status::OK();
  }

  const std::vector<ColumnSchema>& schema() const override { return schema_; }

  std::vector<ColumnValues> Peek(const std::vector<int>& columns, size_t /*rows*/,
                                 size_t column_bytes) override {
    std::vector<ColumnValues> first(columns.size());
    for (size_t i = 0; i < columns.size(); ++i) {
      GuardedRead([&] {
        ColumnBatch batch;
        Allowance allowance = allowance_.load();  // A pool gives none back.
        ParquetColumn(file_, *metadata_, manifest_.schema_fields[columns[i]], column_bytes,
                      &allowance)
            .Read(&batch);
        first[i] = std::move(batch.columns[0]);
        return arrow::Status::OK();
      }).IgnoreError();
    }
    return first;
  }

  absl::StatusOr<size_t> Select(const std::vector<int>& columns, size_t column_bytes) override {
    absl::Status status = GuardedRead([&] {
      for (const int column : columns) {
        lanes_.push_back(std::make_unique<ParquetColumn>(
            file_, *metadata_, manifest_.schema_fields[column], column_bytes, &allowance_));
      }
      return arrow::Status::OK();
    });
    if (!status.ok()) return status;
    return lanes_.size();
  }

  absl::Status Read(size_t lane, ColumnBatch* batch) override {
    return GuardedRead([&] {
      lanes_[lane]->Read(batch);
      return arrow::Status::OK();
    });
  }

 private:
  Allowance allowance_;
  RecyclingPool pool_;
  std::shared_ptr<arrow::io::RandomAccessFile> file_;
  std::shared_ptr<parquet::FileMetaData> metadata_;
  parquet::arrow::SchemaManifest manifest_;
  std::vector<ColumnSchema> schema_;
  std::vector<std::unique_ptr<ParquetColumn>> lanes_;
};

}  // namespace

OpenedReader OpenParquet(int descriptor, int64_t memory_bytes) {
  auto reader = std::make_unique<ParquetReader>(memory_bytes);
  absl::Status status = GuardedRead([&] { return reader->Open(descriptor); });
  if (!status.ok()) return status;
  return reader;
}

}  // namespace ccf::arrow_module
