// Tells which commit each numbered row came from.

#ifndef CCF_ENGINE_NAMING_COMMITS_H_
#define CCF_ENGINE_NAMING_COMMITS_H_

#include <cstdint>
#include <memory>

#include "base/blocks/edge_block.h"
#include "engine/ids/pair_source.h"
#include "engine/runtime/workspace.h"

namespace ccf {

// Scans `pairs`, which are the numbered rows of `graph`, in batches that each lie within one
// commit. The revision is 0 for the rows of the snapshot, and for removals.
using CommitVisitor =
    absl::FunctionRef<absl::Status(int thread, const PairBatch&, uint64_t revision)>;
absl::Status ScanByCommit(const PairSource& pairs, const EdgeSource& graph, Workspace* workspace,
                          CommitVisitor visit);

// The same batches as a source. A filter moves rows only within their batch, so ScanByCommit()
// still works on what it leaves of them.
std::unique_ptr<PairSource> SplitByCommit(std::unique_ptr<PairSource> pairs,
                                          const EdgeSource* graph, Workspace* workspace);

}  // namespace ccf

#endif  // CCF_ENGINE_NAMING_COMMITS_H_
