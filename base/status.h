// Helpers for absl::Status, which every fallible function here returns.

#ifndef CCF_BASE_STATUS_H_
#define CCF_BASE_STATUS_H_

#include <utility>

#include "absl/status/status.h"
#include "absl/status/statusor.h"

#define CCF_RETURN_IF_ERROR(expression)                                              \
  do {                                                                               \
    if (absl::Status ccf_status = (expression); !ccf_status.ok()) return ccf_status; \
  } while (false)

// Evaluates a StatusOr, and moves its value into `target`, which may be a declaration.
#define CCF_ASSIGN_OR_RETURN(target, expression) \
  CCF_ASSIGN_OR_RETURN_AS(CCF_CONCAT(ccf_result_, __LINE__), target, expression)

// NOLINTBEGIN(bugprone-macro-parentheses): a declaration cannot stand in parentheses.
#define CCF_ASSIGN_OR_RETURN_AS(result, target, expression) \
  auto result = (expression);                               \
  if (!result.ok()) return result.status();                 \
  target = *std::move(result)
// NOLINTEND(bugprone-macro-parentheses)

#define CCF_CONCAT(a, b) CCF_CONCAT_EXPANDED(a, b)
#define CCF_CONCAT_EXPANDED(a, b) a##b

#endif  // CCF_BASE_STATUS_H_
