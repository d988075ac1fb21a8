// Finds the bridges: the edges without which their component would fall in two.

#ifndef CCF_ENGINE_ANALYSIS_BRIDGES_H_
#define CCF_ENGINE_ANALYSIS_BRIDGES_H_

#include <cstdint>

#include "absl/status/statusor.h"
#include "engine/runtime/tape.h"

namespace ccf {

// `tree` is a spanning forest of a graph on the numbers below `size`, and `others` are its other
// edges, both as Pair. Returns those of `tree` that are bridges. Takes most of the free memory.
absl::StatusOr<Tape> FindBridges(uint32_t size, const Tape& tree, Tape others,
                                 Workspace* workspace);

}  // namespace ccf

#endif  // CCF_ENGINE_ANALYSIS_BRIDGES_H_
