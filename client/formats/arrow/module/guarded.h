// Keeps the Parquet library's exceptions inside the module.

#ifndef CCF_CLIENT_FORMATS_ARROW_MODULE_GUARDED_H_
#define CCF_CLIENT_FORMATS_ARROW_MODULE_GUARDED_H_

#include <arrow/status.h>
#include <parquet/exception.h>

#include <exception>
#include <new>

namespace ccf::arrow_module {

// Returns the status of `work`, or of what it has thrown.
template <typename Work>
arrow::Status Guarded(Work work) {
  try {
    return work();
  } catch (const parquet::ParquetStatusException& error) {
    return error.status();
  } catch (const std::bad_alloc& error) {
    return arrow::Status::OutOfMemory(error.what());
  } catch (const std::exception& error) {
    return arrow::Status::Invalid(error.what());
  }
}

}  // namespace ccf::arrow_module

#endif  // CCF_CLIENT_FORMATS_ARROW_MODULE_GUARDED_H_
