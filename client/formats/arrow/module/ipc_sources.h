// What the forms of Arrow IPC have in common: a schema, and record batches of chosen columns.

#ifndef CCF_CLIENT_FORMATS_ARROW_MODULE_IPC_SOURCES_H_
#define CCF_CLIENT_FORMATS_ARROW_MODULE_IPC_SOURCES_H_

#include <arrow/memory_pool.h>
#include <arrow/record_batch.h>
#include <arrow/result.h>

#include <memory>
#include <vector>

#include "client/formats/io/byte_source.h"

namespace ccf::arrow_module {

// For one thread at a time.
class IpcSource {
 public:
  virtual ~IpcSource() = default;

  virtual const arrow::Schema& schema() const = 0;

  // These columns of the batch that Next() will give first. Call it before Start().
  virtual arrow::Result<std::shared_ptr<arrow::RecordBatch>> Peek(
      const std::vector<int>& columns) = 0;

  // Chooses the columns to read, which are ascending. Call once, before Next().
  virtual arrow::Status Start(const std::vector<int>& columns) = 0;
  // A batch of any size, which nothing has validated, or null at the end.
  virtual arrow::Result<std::shared_ptr<arrow::RecordBatch>> Next() = 0;

  // Says that part of the current batch has been copied, so that its pages may be dropped.
  virtual void ReleasePages() {}
  // How much of a file the batches so far have covered, from 0 to 1.
  virtual double progress() const = 0;
};

using OpenedSource = arrow::Result<std::unique_ptr<IpcSource>>;

// `pool` must outlive the source.
OpenedSource OpenIpcFile(int descriptor, arrow::MemoryPool* pool);
OpenedSource OpenIpcStream(int descriptor, arrow::MemoryPool* pool);
// `failure` gets the source's own error, if it has one.
OpenedSource OpenIpcPipe(ByteSource* source, absl::Status* failure, arrow::MemoryPool* pool);

}  // namespace ccf::arrow_module

#endif  // CCF_CLIENT_FORMATS_ARROW_MODULE_IPC_SOURCES_H_
