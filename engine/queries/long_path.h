// Finds a shortest path of any length, in any amount of memory.

#ifndef CCF_ENGINE_QUERIES_LONG_PATH_H_
#define CCF_ENGINE_QUERIES_LONG_PATH_H_

#include <cstdint>

#include "absl/status/statusor.h"
#include "engine/ids/pair_source.h"
#include "engine/runtime/tape.h"

namespace ccf {

// Returns the nodes (uint32_t) from `source` to `target`, or an empty tape if they are not
// connected. Costs a sort of the edges. The path does not depend on the order of the rows.
absl::StatusOr<Tape> FindLongPath(const PairSource& graph, uint32_t source, uint32_t target,
                                  Workspace* workspace);

// The same, by FindShortPath() if that settles it.
absl::StatusOr<Tape> FindPath(const PairSource& graph, uint32_t source, uint32_t target,
                              Workspace* workspace);

}  // namespace ccf

#endif  // CCF_ENGINE_QUERIES_LONG_PATH_H_
