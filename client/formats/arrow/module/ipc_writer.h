// The module's IpcWriter.

#ifndef CCF_CLIENT_FORMATS_ARROW_MODULE_IPC_WRITER_H_
#define CCF_CLIENT_FORMATS_ARROW_MODULE_IPC_WRITER_H_

#include "client/formats/arrow/arrow_module.h"

namespace ccf::arrow_module {

// As ArrowModule::NewIpcWriter().
absl::StatusOr<std::unique_ptr<IpcWriter>> OpenIpcWriter(ColumnarFormat format,
                                                         const std::vector<ColumnSchema>& schema,
                                                         OutputFile* file);

}  // namespace ccf::arrow_module

#endif  // CCF_CLIENT_FORMATS_ARROW_MODULE_IPC_WRITER_H_
