// Turns ColumnValues into Arrow's arrays.

#ifndef CCF_CLIENT_FORMATS_ARROW_MODULE_TO_ARROW_H_
#define CCF_CLIENT_FORMATS_ARROW_MODULE_TO_ARROW_H_

#include <arrow/result.h>
#include <arrow/type_fwd.h>

#include <memory>

#include "client/formats/arrow/columns.h"

namespace ccf::arrow_module {

std::shared_ptr<arrow::DataType> ArrowTypeOf(ValueType type);

// An array of `type`, which may share the memory of `values`. Fails if a value does not fit.
arrow::Result<std::shared_ptr<arrow::ArrayData>> ToArrow(const ColumnValues& values, ValueType type,
                                                         arrow::MemoryPool* pool);

}  // namespace ccf::arrow_module

#endif  // CCF_CLIENT_FORMATS_ARROW_MODULE_TO_ARROW_H_
