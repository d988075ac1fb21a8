// The way back from an Intake, for a graph that turns out to be needed as it came.

#ifndef CCF_ENGINE_INTAKE_RESTORE_BLOCKS_H_
#define CCF_ENGINE_INTAKE_RESTORE_BLOCKS_H_

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "base/blocks/edge_block.h"
#include "engine/ids/numbering.h"

namespace ccf {

// Gives `sink` every row of a graph of additions with its ids, and then the ranks of `kept`, as in
// Intake. The rows come in another order. Takes most of the free memory.
absl::Status RestoreBlocks(const NumberedGraph& graph, const EdgeSource& kept, Workspace* workspace,
                           absl::FunctionRef<absl::Status(const EdgeBlock&)> sink);

}  // namespace ccf

#endif  // CCF_ENGINE_INTAKE_RESTORE_BLOCKS_H_
