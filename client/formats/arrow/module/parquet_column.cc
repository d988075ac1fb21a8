#include "client/formats/arrow/module/parquet_column.h"

#include <parquet/exception.h>
#include <parquet/parquet_version.h>

#include <algorithm>
#include <utility>

#include "base/byte_size.h"
#include "client/formats/arrow/module/guarded.h"
#include "client/formats/arrow/module/snappy.h"

namespace ccf::arrow_module {
namespace {

constexpr char kWrongRowCount[] = "it does not have as many rows as its footer says";
constexpr char kContradiction[] = "its footer contradicts itself";

std::span<const uint8_t> BytesOf(const arrow::Buffer& buffer) {
  return {buffer.data(), static_cast<size_t>(buffer.size())};
}

}  // namespace

ParquetColumn::ParquetColumn(std::shared_ptr<arrow::io::RandomAccessFile> file,
                             const parquet::FileMetaData& metadata,
                             const parquet::arrow::SchemaField& field, size_t column_bytes,
                             Allowance* allowance)
    : file_(std::move(file)),
      metadata_(metadata),
      leaf_(field.is_leaf() ? field : field.children.at(0)),
      column_(*metadata.schema()->Column(leaf_.column_index)),
      full_bytes_(column_bytes - column_bytes / 4),
      pool_(allowance),
      properties_(&pool_),
      values_(ParquetValues::Make(column_, *leaf_.field, column_bytes, &pool_)) {
  Require(column_.max_repetition_level() == (field.is_leaf() ? 0 : 1), kContradiction);
  properties_.enable_buffered_stream();
  properties_.set_buffer_size(64 * kKiB);
  properties_.set_page_checksum_verification(true);
}

void ParquetColumn::Read(ColumnBatch* batch) {
  batch->Clear(1);
  ColumnValues* const out = batch->columns.data();
  while (out->bytes() < full_bytes_ && (pages_ != nullptr || OpenRowGroup())) {
    const size_t rows = column_.max_repetition_level() == 0 ? AppendValues(out) : AppendLists(out);
    batch->rows += rows;
    rows_read_ += rows;
    Require(rows_read_ <= rows_promised_, kWrongRowCount);
  }
  batch->progress = static_cast<double>(rows_read_) / std::max(metadata_.num_rows(), 1L);
}

size_t ParquetColumn::AppendValues(ColumnValues* out) {
  const int16_t defined = column_.max_definition_level();
  const size_t before = out->size();
  while (out->bytes() < full_bytes_ && HasEntry()) {
    int end = only_values_ ? entries_ : next_entry_;
    while (end < entries_ && definitions_[end] == defined) ++end;
    if (end > next_entry_) {
      next_entry_ += values_->Append(end - next_entry_, full_bytes_ - out->bytes(), out);
    } else {
      values_->AppendNull(out);
      ++next_entry_;
    }
  }
  return out->size() - before;
}

size_t ParquetColumn::AppendLists(ColumnValues* out) {
  size_t rows = 0;
  for (; out->bytes() < full_bytes_ && HasEntry(); ++rows) {
    Require(repetitions_[next_entry_] == 0, "a list in it has no start");
    do {
      const int16_t level = definitions_[next_entry_++];
      if (level == column_.max_definition_level()) {
        values_->Append(1, /*room=*/0, out);
      } else if (level >= leaf_.level_info.repeated_ancestor_def_level) {
        values_->AppendNull(out);
      }
    } while (HasEntry() && repetitions_[next_entry_] != 0);
    out->list_ends.push_back(out->size());
  }
  return rows;
}

bool ParquetColumn::OpenRowGroup() {
  const bool at_end = next_group_ == metadata_.num_row_groups();
  Require(rows_read_ == rows_promised_ && (!at_end || rows_read_ == metadata_.num_rows()),
          kWrongRowCount);
  if (at_end) return false;

  const auto group = metadata_.RowGroup(next_group_++);
  const arrow::Status opened = Guarded([&] {
    chunk_ = group->ColumnChunk(leaf_.column_index);
    return arrow::Status::OK();
  });
  if (opened.ok() ? chunk_->crypto_metadata() != nullptr
                  : metadata_.is_encryption_algorithm_set()) {
    throw parquet::ParquetStatusException({kEncrypted, "a column is encrypted"});
  }
  PARQUET_THROW_NOT_OK(opened);
  Require(chunk_->type() == column_.physical_type() &&
              (column_.max_repetition_level() > 0 || chunk_->num_values() == group->num_rows()),
          kContradiction);
  rows_promised_ = rows_read_ + static_cast<uint64_t>(group->num_rows());
  if (chunk_->num_values() == 0) return true;

  int64_t start = chunk_->data_page_offset();
  if (chunk_->has_dictionary_page() && chunk_->dictionary_page_offset() > 0) {
    start = std::min(start, chunk_->dictionary_page_offset());
  }
  PARQUET_ASSIGN_OR_THROW(const int64_t file_bytes, file_->GetSize());
  const int64_t bytes = chunk_->total_compressed_size();
  Require(start >= 0 && bytes >= 0 && bytes <= file_bytes - start, kContradiction);
  // Old writers left the header of the dictionary out of the size.
  constexpr int64_t kMostHeaderBytes = 100;
  stream_ =
      properties_.GetStream(file_, start, std::min(bytes + kMostHeaderBytes, file_bytes - start));
  OpenPages();
  return true;
}

void ParquetColumn::OpenPages() {
  const bool always_compressed = metadata_.writer_version().VersionLt(
      parquet::ApplicationVersion::PARQUET_CPP_10353_FIXED_VERSION());
  snappy_ = chunk_->compression() == arrow::Compression::SNAPPY;
  const auto codec = snappy_ ? arrow::Compression::UNCOMPRESSED : chunk_->compression();
  pages_ = parquet::PageReader::Open(stream_, chunk_->num_values(), codec, properties_,
#if PARQUET_VERSION_MAJOR >= 25
                                     column_,
#endif
                                     always_compressed);
}

bool ParquetColumn::DecodeStep() {
  while (page_entries_ == 0) {
    if (!OpenPage()) return false;
  }
  entries_ = std::min(page_entries_, ParquetValues::kStep);
  page_entries_ -= entries_;
  next_entry_ = 0;
  const auto decode = [this](parquet::LevelDecoder& decoder, int16_t* levels) {
    Require(decoder.Decode(entries_, levels) == entries_, kShortPage);
  };
  if (column_.max_repetition_level() > 0) decode(repetition_decoder_, repetitions_.data());
  const int16_t defined = column_.max_definition_level();
  if (defined > 0) decode(definition_decoder_, definitions_.data());
  int16_t count = 0;
  for (int i = 0; i < entries_; ++i) count += definitions_[i] == defined;
  only_values_ = count == entries_;
  values_->Decode(count);
  return true;
}

bool ParquetColumn::OpenPage() {
  page_.reset();
  unpacked_.reset();
  if (pages_ != nullptr) page_ = pages_->NextPage();
  if (page_ == nullptr) {
    pages_.reset();
    stream_.reset();
    values_->EndChunk();
    return false;
  }
  if (page_->type() == parquet::PageType::DICTIONARY_PAGE) {
    auto page = std::static_pointer_cast<parquet::DictionaryPage>(std::exchange(page_, nullptr));
    if (snappy_) {
      page = std::make_shared<parquet::DictionaryPage>(Unpack(BytesOf(*page->buffer())),
                                                       page->num_values(), page->encoding());
    }
    values_->SetDictionary(std::move(page));
    OpenPages();  // A reader unpacks all its pages into one buffer, and this one must stay.
  } else {
    StartPage(static_cast<const parquet::DataPage&>(*page_));
  }
  return true;
}

// A page has its repetition levels, its definition levels, and then its values. The first version
// compresses all three, and the second at most the values.
void ParquetColumn::StartPage(const parquet::DataPage& page) {
  page_entries_ = page.num_values();
  std::span<const uint8_t> rest = BytesOf(*page.buffer());
  const auto unpack = [&] {
    if (!snappy_ || rest.empty()) return;
    unpacked_ = Unpack(rest);
    rest = BytesOf(*unpacked_);
  };
  const auto take = [&](int bytes) {
    Require(bytes >= 0 && std::cmp_less_equal(bytes, rest.size()), kShortPage);
    return std::exchange(rest, rest.subspan(bytes)).data();
  };
  const int16_t repeated = column_.max_repetition_level();
  const int16_t defined = column_.max_definition_level();
  if (page.type() == parquet::PageType::DATA_PAGE_V2) {
    const auto start = [&](parquet::LevelDecoder& decoder, int16_t max_level, int bytes) {
      const uint8_t* const levels = take(bytes);
      if (max_level > 0) decoder.SetDataV2(bytes, max_level, page_entries_, levels);
    };
    const auto& header = static_cast<const parquet::DataPageV2&>(page);
    start(repetition_decoder_, repeated, header.repetition_levels_byte_length());
    start(definition_decoder_, defined, header.definition_levels_byte_length());
    if (header.is_compressed()) unpack();
  } else {
    const auto start = [&](parquet::LevelDecoder& decoder, int16_t max_level, auto encoding) {
      if (max_level == 0) return;
      take(decoder.SetData(encoding, max_level, page_entries_, rest.data(), rest.size()));
    };
    const auto& header = static_cast<const parquet::DataPageV1&>(page);
    unpack();
    start(repetition_decoder_, repeated, header.repetition_level_encoding());
    start(definition_decoder_, defined, header.definition_level_encoding());
  }
  values_->SetPage(page.encoding(), page_entries_, rest.data(), rest.size());
}

std::shared_ptr<arrow::Buffer> ParquetColumn::Unpack(std::span<const uint8_t> packed) {
  constexpr char kFault[] = "a page in it cannot be unpacked";
  // An empty page may have been stored as nothing at all.
  const std::optional<uint32_t> size = packed.empty() ? 0 : TakeSnappySize(&packed);
  if (!size) throw parquet::ParquetException(kFault);
  PARQUET_ASSIGN_OR_THROW(std::shared_ptr<arrow::Buffer> out, arrow::AllocateBuffer(*size, &pool_));
  Require(UnpackSnappy(packed, {out->mutable_data(), *size}), kFault);
  return out;
}

}  // namespace ccf::arrow_module
