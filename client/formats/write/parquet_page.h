// One page of a Parquet column: filled straight from ids or weights, and then sealed in place.

#ifndef CCF_CLIENT_FORMATS_WRITE_PARQUET_PAGE_H_
#define CCF_CLIENT_FORMATS_WRITE_PARQUET_PAGE_H_

#include <cstdint>
#include <span>
#include <string>
#include <string_view>

#include "base/blocks/id_column.h"
#include "client/formats/arrow/arrow_module.h"
#include "client/formats/arrow/columns.h"
#include "client/formats/write/parquet_metadata.h"

namespace ccf {

// For one thread at a time.
class ParquetPage {
 public:
  // Empties the page, and keeps its memory. `bytes` must hold the longest id.
  void Reset(size_t column, ValueType type, size_t bytes);

  // These add as many values from `begin` on as fit, and return where they stopped. The ids have
  // the form that ConvertIds() gives them.
  size_t Add(const IdColumn& ids, size_t begin);
  size_t Add(std::span<const double> weights, size_t begin);

  // Whether Snappy makes the first values enough smaller to be worth its time.
  bool IsCompressible(const ArrowModule& module, std::string* scratch) const;
  void set_snappy(bool snappy) { snappy_ = snappy; }
  void set_ends_row_group() { ends_row_group_ = true; }

  // Finds the bounds of the values, compresses them, and puts the header before them. The page must
  // not be empty.
  void Seal(const ArrowModule& module, std::string* scratch);

  size_t column() const { return column_; }
  bool ends_row_group() const { return ends_row_group_; }
  // Of a sealed page: what goes into the file, and what the footer must say of it.
  std::string_view stored() const { return {&buffer_[begin_], end_ - begin_}; }
  void AddTo(ParquetChunk* chunk) const;

 private:
  // Room for the header comes first.
  static constexpr size_t kValuesBegin = kMaxPageHeaderBytes;

  std::string_view values() const { return {&buffer_[kValuesBegin], end_ - kValuesBegin}; }
  template <typename Stored, typename Number>
  size_t AddNumbers(std::span<const Number> numbers, size_t begin);
  size_t AddTexts(const IdColumn& ids, size_t begin);
  template <typename Stored>
  void FindBounds();

  size_t column_ = 0;
  ValueType type_ = ValueType::kText;
  bool snappy_ = false;
  bool ends_row_group_ = false;
  size_t rows_ = 0;
  std::string buffer_;
  size_t begin_ = 0;
  size_t end_ = 0;
  size_t limit_ = 0;

  size_t plain_bytes_ = 0;  // With the header.
  std::string least_;
  std::string greatest_;
};

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_WRITE_PARQUET_PAGE_H_
