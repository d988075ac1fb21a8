// Keeps the libraries' exceptions and statuses inside the module.

#ifndef CCF_CLIENT_FORMATS_ARROW_MODULE_GUARDED_H_
#define CCF_CLIENT_FORMATS_ARROW_MODULE_GUARDED_H_

#include <arrow/status.h>
#include <parquet/exception.h>

#include <exception>
#include <new>

#include "absl/status/status.h"

namespace ccf::arrow_module {

// Arrow has no code for an encrypted file, and its readers have no other use for this one.
inline constexpr arrow::StatusCode kEncrypted = arrow::StatusCode::ExecutionError;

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

// The same, with the codes of a ColumnarReader.
template <typename Work>
absl::Status GuardedRead(Work work) {
  const arrow::Status status = Guarded(work);
  if (status.ok()) return absl::OkStatus();
  if (status.IsOutOfMemory()) return absl::ResourceExhaustedError(status.message());
  if (status.code() == kEncrypted) return absl::PermissionDeniedError(status.message());
  return absl::DataLossError(status.message());
}

}  // namespace ccf::arrow_module

#endif  // CCF_CLIENT_FORMATS_ARROW_MODULE_GUARDED_H_
