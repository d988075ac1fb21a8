// The module's ColumnarReaders. The arguments are those of ArrowModule::OpenFile() and OpenPipe().

#ifndef CCF_CLIENT_FORMATS_ARROW_MODULE_READERS_H_
#define CCF_CLIENT_FORMATS_ARROW_MODULE_READERS_H_

#include <cstdint>
#include <memory>

#include "client/formats/arrow/arrow_module.h"

namespace ccf::arrow_module {

using OpenedReader = absl::StatusOr<std::unique_ptr<ColumnarReader>>;

OpenedReader OpenParquet(int descriptor, int64_t memory_bytes);
OpenedReader OpenIpc(ColumnarFormat format, int descriptor, int64_t memory_bytes);
OpenedReader OpenIpc(ByteSource* source, int64_t memory_bytes);

}  // namespace ccf::arrow_module

#endif  // CCF_CLIENT_FORMATS_ARROW_MODULE_READERS_H_
