// A component as an overlay holds it.
//
// A node is its number in the base, or else a higher number that NodeNumbers has given it.

#ifndef CCF_ENGINE_LIVE_CLUSTER_H_
#define CCF_ENGINE_LIVE_CLUSTER_H_

#include <cstdint>

#include "absl/container/inlined_vector.h"

namespace ccf {

// One node, or a whole component of the base, which then needs no room for its other members.
struct Piece {
  uint32_t node = 0;  // The one that names it.
  uint32_t size = 0;
  uint64_t priority = 0;  // Of that node.

  bool is_whole_component() const { return size > 1; }
};

struct ClusterEdge {
  uint32_t source;
  uint32_t target;
  double weight;
};

struct Cluster {
  Piece name;  // The best of its pieces, with the size of them all.
  absl::InlinedVector<Piece, 2> pieces;
  // All its edges that count, but for the base's own within a whole component.
  absl::InlinedVector<ClusterEdge, 1> edges;
};

}  // namespace ccf

#endif  // CCF_ENGINE_LIVE_CLUSTER_H_
