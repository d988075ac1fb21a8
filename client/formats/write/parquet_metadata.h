// The page headers and the footer of a Parquet file whose columns are flat, required and PLAIN.
//
// A footer has an entry for each column of each row group, so it grows with the table. Apache
// Arrow's writer keeps every entry in memory until the end, at about a kilobyte each. Here an entry
// is encoded as soon as its row group ends, and a long footer waits in a scratch file.

#ifndef CCF_CLIENT_FORMATS_WRITE_PARQUET_METADATA_H_
#define CCF_CLIENT_FORMATS_WRITE_PARQUET_METADATA_H_

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "client/formats/arrow/columns.h"
#include "client/formats/io/output_file.h"
#include "client/formats/io/scratch_file.h"

namespace ccf {

// The first and the last bytes of a file.
inline constexpr std::string_view kParquetMark = "PAR1";

inline constexpr size_t kMaxPageHeaderBytes = 48;

// The bytes of a value in a page, or 0 if they vary.
size_t PlainWidthOf(ValueType type);

// For a page of `rows` values that take `plain_bytes`, and are stored as `stored`.
std::string ParquetPageHeader(size_t rows, size_t plain_bytes, std::string_view stored);

// The pages of one column in one row group.
struct ParquetChunk {
  bool snappy = false;
  int64_t rows = 0;
  // With the pages' headers.
  int64_t plain_bytes = 0;
  int64_t stored_bytes = 0;
  // Of the values, PLAIN but without a length.
  std::string least;
  std::string greatest;
};

// Not thread-safe.
class ParquetFooter {
 public:
  // The columns are integers, kReal, kText or kUuid.
  ParquetFooter(std::vector<ColumnSchema> columns, std::string scratch_directory)
      : columns_(std::move(columns)), earlier_groups_(std::move(scratch_directory)) {}

  // Takes a chunk for each column. They lie end to end, straight after those of the last call.
  absl::Status AddRowGroup(std::span<const ParquetChunk> chunks);
  // Ends the file.
  absl::Status WriteTo(OutputFile* file) const;

 private:
  const std::vector<ColumnSchema> columns_;
  int64_t offset_ = kParquetMark.size();
  int64_t rows_ = 0;
  uint64_t group_count_ = 0;
  // The entries of the row groups.
  ScratchFile earlier_groups_;
  uint64_t earlier_bytes_ = 0;
  std::string groups_;
};

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_WRITE_PARQUET_METADATA_H_
