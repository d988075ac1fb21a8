// The interface of the module that reads Parquet, and reads and writes Arrow IPC.
//
// Only the code in module/ sees Apache Arrow, and it is a shared library that is loaded on first
// use, with RTLD_LOCAL. Arrow takes time and memory to load, and the libparquet of the pyarrow
// wheel exports an OpenSSL of its own, which would take over TLS if it were linked into ccf.

#ifndef CCF_CLIENT_FORMATS_ARROW_ARROW_MODULE_H_
#define CCF_CLIENT_FORMATS_ARROW_ARROW_MODULE_H_

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "client/formats/arrow/columns.h"
#include "client/formats/io/byte_source.h"
#include "client/formats/io/output_file.h"

namespace ccf {

// What Arrow keeps resident once ReleaseArrowCode() has run, with the code that a writer calls.
inline constexpr uint64_t kArrowCodeBytes = 8 * kMiB;

enum class ColumnarFormat { kParquet, kArrowFile, kArrowStream };

// A table being read. Its columns come in lanes, which different threads may read at the same time.
// Parquet has a lane for each column, and Arrow one for all. Every lane has all the rows.
//
// Errors are DATA_LOSS for a damaged file, RESOURCE_EXHAUSTED if it needs more memory than it was
// given, and PERMISSION_DENIED if it is encrypted. They do not name the file.
class ColumnarReader {
 public:
  virtual ~ColumnarReader() = default;

  virtual const std::vector<ColumnSchema>& schema() const = 0;

  // Some first rows of each of `columns`, about `column_bytes` of them. A column that cannot be
  // read has none, and the error is left to Read(). Call it before Select(), which starts over.
  virtual std::vector<ColumnValues> Peek(const std::vector<int>& columns, size_t rows,
                                         size_t column_bytes) = 0;

  // Chooses the columns to read, which are ascending and of supported types, and returns the number
  // of lanes. Call once. A batch has at most `column_bytes` in a column, unless it ends in a long
  // row. The reader's memory covers one such batch for each lane, and a Value for each of its
  // items.
  virtual absl::StatusOr<size_t> Select(const std::vector<int>& columns, size_t column_bytes) = 0;
  // Replaces `batch` with the next rows of a lane, or with none at the end.
  virtual absl::Status Read(size_t lane, ColumnBatch* batch) = 0;
};

// A table being written as Arrow IPC. For one thread at a time.
class IpcWriter {
 public:
  virtual ~IpcWriter() = default;

  // The values fit their columns' types. A UUID comes as its 16 bytes.
  virtual absl::Status Write(const ColumnBatch& batch) = 0;
  // Writes the footer. Without this call the output is not a valid file.
  virtual absl::Status Finish() = 0;
};

// Thread-safe. Descriptors, sources and files stay the caller's, and must outlive their users.
class ArrowModule {
 public:
  // The reader's footer, pages and long rows take at most `memory_bytes`.
  virtual absl::StatusOr<std::unique_ptr<ColumnarReader>> OpenFile(ColumnarFormat format,
                                                                   int descriptor,
                                                                   uint64_t memory_bytes) const = 0;
  // The same for a kArrowStream that can be read only once.
  virtual absl::StatusOr<std::unique_ptr<ColumnarReader>> OpenPipe(ByteSource* source,
                                                                   uint64_t memory_bytes) const = 0;

  // The columns are integers, kReal, kText or kUuid, and have no nulls.
  virtual absl::StatusOr<std::unique_ptr<IpcWriter>> NewIpcWriter(
      ColumnarFormat format, const std::vector<ColumnSchema>& schema, OutputFile* file) const = 0;

  // The result lies in `scratch`.
  virtual std::string_view CompressWithSnappy(std::string_view bytes,
                                              std::string* scratch) const = 0;

 protected:
  ~ArrowModule() = default;
};

// Loads the module, once. It is lib/ccf/arrow/ccf_arrow.so, beside the program's own folder.
absl::StatusOr<const ArrowModule*> LoadArrowModule();

// Hands the pages of Arrow's code back to the kernel, so that they do not count against --memory
// while a job runs. They come back if the module is used again.
void ReleaseArrowCode();

}  // namespace ccf

// The one symbol that the module exports.
extern "C" __attribute__((visibility("default"))) const ccf::ArrowModule* CcfArrowModule();

#endif  // CCF_CLIENT_FORMATS_ARROW_ARROW_MODULE_H_
