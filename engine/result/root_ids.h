// Speeds up reading a whole result that has a dictionary.
//
// Its nodes come in the dictionary's order, but their components do not. So the components' ids are
// found ahead, in one pass, and kept in a scratch file in the order in which they will be wanted.

#ifndef CCF_ENGINE_RESULT_ROOT_IDS_H_
#define CCF_ENGINE_RESULT_ROOT_IDS_H_

#include <memory>

#include "absl/status/statusor.h"
#include "base/blocks/result.h"
#include "engine/resources.h"

namespace ccf {

// The memory that FindRootIds() can put to use for `result`, or 0 if reading it needs none.
uint64_t UsefulRootIdsMemory(const ResultReader& result);

// For reading `result` from `start` on. What it returns holds under 500 KiB of memory, and files
// that have no name any more, so it may outlive the scratch directory.
absl::StatusOr<std::unique_ptr<RootIds>> FindRootIds(const ResultReader& result,
                                                     LabelPosition start,
                                                     const Resources& resources);

}  // namespace ccf

#endif  // CCF_ENGINE_RESULT_ROOT_IDS_H_
