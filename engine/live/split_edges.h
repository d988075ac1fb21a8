// The first step in building an index: which edges lie within clusters, and which between them.

#ifndef CCF_ENGINE_LIVE_SPLIT_EDGES_H_
#define CCF_ENGINE_LIVE_SPLIT_EDGES_H_

#include <cstdint>

#include "absl/status/statusor.h"
#include "engine/live/index_settings.h"
#include "engine/prepared_graph.h"
#include "engine/rules/set_aside.h"

namespace ccf::live {

// Stands as RefusedEdge::obstacle for an edge of a hub.
inline constexpr uint64_t kAtHub = RefusedEdge::kTooLarge - 1;

// Each edge stands once, as its strongest copy. Loops are left out.
struct SplitEdges {
  Tape inner;    // WeightedEdge, in the order of their ends.
  Tape outer;    // Records of RefusedEdge, twice: keyed by each end and then the other.
  Tape roots;    // For each number, the smallest of its cluster.
  Tape degrees;  // A uint32_t for each number. Empty unless degrees have a limit.
  uint64_t set_aside_edges = 0;
  uint64_t hubs = 0;
};

// `graph` is prepared with the settings' threshold and isolated nodes, and nothing else.
absl::StatusOr<SplitEdges> Split(const IndexSettings& settings, const PreparedGraph& graph,
                                 const VerdictPairs& verdicts, Workspace* workspace);

}  // namespace ccf::live

#endif  // CCF_ENGINE_LIVE_SPLIT_EDGES_H_
