// Measures how firmly each component holds together.

#ifndef CCF_ENGINE_ANALYSIS_MEASURE_H_
#define CCF_ENGINE_ANALYSIS_MEASURE_H_

#include <cstdint>

#include "absl/status/statusor.h"
#include "engine/kruskal/edge_order.h"

namespace ccf {

// Self-loops do not count, and the copies of an edge count once, with the strongest weight.
struct ComponentMeasures {
  // The share of the pairs of members that have an edge.
  double density() const { return size < 2 ? 0 : 2.0 * edges / (uint64_t{size} * (size - 1)); }

  uint32_t root;  // The smallest node.
  uint32_t size;
  uint32_t max_degree;
  uint32_t bridges;
  uint64_t edges;
  WeightedEdge weakest;  // The last edge that Kruskal's algorithm needs.
};

struct Measures {
  Tape components;  // ComponentMeasures for each that has two nodes or more, in no order.
  Tape bridges;     // A Pair for each, the smaller node first.
};

// `graph` holds additions alone.
absl::StatusOr<Measures> MeasureComponents(const PairSource& graph, const GraphShape& shape,
                                           Workspace* workspace);

}  // namespace ccf

#endif  // CCF_ENGINE_ANALYSIS_MEASURE_H_
