// The module's ColumnarWriter.

#ifndef CCF_CLIENT_FORMATS_ARROW_MODULE_WRITER_H_
#define CCF_CLIENT_FORMATS_ARROW_MODULE_WRITER_H_

#include "client/formats/arrow/arrow_module.h"

namespace ccf::arrow_module {

// As ArrowModule::NewWriter().
absl::StatusOr<std::unique_ptr<ColumnarWriter>> OpenWriter(ColumnarFormat format,
                                                           const std::vector<ColumnSchema>& schema,
                                                           OutputFile* file);

}  // namespace ccf::arrow_module

#endif  // CCF_CLIENT_FORMATS_ARROW_MODULE_WRITER_H_
