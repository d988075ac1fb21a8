// A full result with a patch over it, read as one.

#ifndef CCF_STORAGE_RESULTS_PATCHED_RESULT_H_
#define CCF_STORAGE_RESULTS_PATCHED_RESULT_H_

#include <memory>

#include "storage/results/named_result.h"

namespace ccf::storage {

// Reads the result of `job`, with its patch if it has one. `pin` claims both.
std::unique_ptr<ResultReader> NewResultReader(const Database& database, const JobDataRecord& job,
                                              const Pin& pin);

}  // namespace ccf::storage

#endif  // CCF_STORAGE_RESULTS_PATCHED_RESULT_H_
