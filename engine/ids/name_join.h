// Finds the ids of many node numbers that come in no order.

#ifndef CCF_ENGINE_IDS_NAME_JOIN_H_
#define CCF_ENGINE_IDS_NAME_JOIN_H_

#include <string_view>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "engine/ids/node_names.h"

namespace ccf {

// Gives `sink` the IdBytes() of each of the uint32_t `numbers`, in their order. Reads `names` once,
// and takes `memory` and a few pages for the while.
absl::Status JoinNames(const Tape& numbers, const NodeNames& names, uint64_t memory,
                       Workspace* workspace, absl::FunctionRef<void(std::string_view)> sink);

// The same, onto a tape, with most of the free memory.
absl::StatusOr<Tape> JoinNames(const Tape& numbers, const NodeNames& names, Workspace* workspace);

}  // namespace ccf

#endif  // CCF_ENGINE_IDS_NAME_JOIN_H_
