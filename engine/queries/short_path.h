// Finds a shortest path of a few links, with no index of the edges.

#ifndef CCF_ENGINE_QUERIES_SHORT_PATH_H_
#define CCF_ENGINE_QUERIES_SHORT_PATH_H_

#include <cstdint>
#include <optional>

#include "absl/status/statusor.h"
#include "engine/ids/pair_source.h"
#include "engine/runtime/tape.h"

namespace ccf {

// Returns the nodes (uint32_t) from `source` to `target`, which differ, or an empty tape if they
// are not connected. Returns nothing if a few scans do not settle that, or the nodes do not fit in
// memory. The path does not depend on the order of the rows.
absl::StatusOr<std::optional<Tape>> FindShortPath(const PairSource& graph, uint32_t source,
                                                  uint32_t target, Workspace* workspace);

}  // namespace ccf

#endif  // CCF_ENGINE_QUERIES_SHORT_PATH_H_
