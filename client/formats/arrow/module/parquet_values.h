// Turns the values in a Parquet column's pages into ColumnValues, a step at a time.

#ifndef CCF_CLIENT_FORMATS_ARROW_MODULE_PARQUET_VALUES_H_
#define CCF_CLIENT_FORMATS_ARROW_MODULE_PARQUET_VALUES_H_

#include <arrow/type_fwd.h>
#include <parquet/column_page.h>
#include <parquet/exception.h>
#include <parquet/schema.h>

#include <cstdint>
#include <memory>

#include "client/formats/arrow/columns.h"
#include "client/formats/arrow/module/recycling_pool.h"

namespace ccf::arrow_module {

inline constexpr char kShortPage[] = "a page in it has too few values";

// Throws `fault` unless `sound`.
inline void Require(bool sound, const char* fault) {
  if (!sound) throw parquet::ParquetException(fault);
}

// Its methods throw, as the library's do. For one thread at a time.
class ParquetValues {
 public:
  // So many values stay in the first-level cache.
  static constexpr int kStep = 512;

  // `field` has the type that Arrow gives to `column`. ColumnValues of more than `column_bytes` are
  // counted in `pool`. The arguments must outlive it.
  static std::unique_ptr<ParquetValues> Make(const parquet::ColumnDescriptor& column,
                                             const arrow::Field& field, size_t column_bytes,
                                             RecyclingPool* pool);

  virtual ~ParquetValues() = default;

  // Keeps the page until EndChunk(), and reads its values in place.
  virtual void SetDictionary(std::shared_ptr<parquet::DictionaryPage> page) = 0;
  virtual void EndChunk() = 0;

  // Starts on a page of at most `count` values, which must stay until they have been appended.
  virtual void SetPage(parquet::Encoding::type encoding, int count, const uint8_t* data,
                       int bytes) = 0;
  // Decodes the page's next `count` values, at most kStep.
  virtual void Decode(int count) = 0;
  // Appends up to `count` of those, and returns how many: at least one, and no more once they have
  // taken `room` bytes.
  virtual int Append(int count, size_t room, ColumnValues* out) = 0;
  virtual void AppendNull(ColumnValues* out) = 0;
};

}  // namespace ccf::arrow_module

#endif  // CCF_CLIENT_FORMATS_ARROW_MODULE_PARQUET_VALUES_H_
