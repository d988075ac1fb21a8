// Finds the nodes with too many neighbours, and drops their edges.

#ifndef CCF_ENGINE_FILTER_HUBS_H_
#define CCF_ENGINE_FILTER_HUBS_H_

#include <cstdint>
#include <memory>
#include <vector>

#include "absl/status/statusor.h"
#include "engine/ids/pair_source.h"
#include "engine/runtime/tape.h"

namespace ccf {

struct NumberedHub {
  uint32_t node;
  uint32_t degree;
};

struct Hubs {
  Tape nodes;  // Ascending uint32_t.
  uint64_t count = 0;
  // At most kMaxReportedHubs, by falling degree and then by number.
  std::vector<NumberedHub> largest;
};

// The nodes of a graph of additions that have more than `max_degree` distinct neighbours. A node is
// not its own neighbour. Takes all the free memory for the while.
absl::StatusOr<Hubs> FindHubs(const PairSource& graph, uint64_t max_degree, Workspace* workspace);

// `graph` without the edges of `hubs`, a Hubs::nodes. Holds up to a quarter of the free memory.
absl::StatusOr<std::unique_ptr<PairSource>> IsolateHubs(std::unique_ptr<PairSource> graph,
                                                        Tape hubs, Workspace* workspace);

}  // namespace ccf

#endif  // CCF_ENGINE_FILTER_HUBS_H_
