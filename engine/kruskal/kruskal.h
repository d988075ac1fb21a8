// Kruskal's algorithm (1956), with limits on what a cluster may hold, in any amount of memory.
//
// Edges come from the strongest down, and each joins two clusters unless that would break a limit.
// Clusters only grow, so an edge that is refused once could not be taken later either. And the
// clusters after the edges of at least some weight are those of a job with that threshold.
//
// A window of consecutive edges needs only the clusters that it touches. So if the clusters outgrow
// the memory, one scan picks those out, and they and the window are a smaller problem of the same
// kind. Its clusters then take their place in the list. A problem has at most eight windows, so n
// edges cost n log n, and the reading and writing is sequential. tallies.h has the one exception.

#ifndef CCF_ENGINE_KRUSKAL_KRUSKAL_H_
#define CCF_ENGINE_KRUSKAL_KRUSKAL_H_

#include <cstdint>

#include "absl/status/statusor.h"
#include "engine/kruskal/cluster_list.h"
#include "engine/kruskal/edge_order.h"

namespace ccf {

// Learns what becomes of each edge, in their order. It may hold a few pages of memory.
class KruskalObserver {
 public:
  // The obstacle that stands for the limit on size.
  static constexpr uint32_t kTooLarge = 0;

  virtual ~KruskalObserver() = default;

  // The edge joins two clusters of these sizes.
  virtual void Joined(const WeightedEdge& /*edge*/, uint64_t /*first*/, uint64_t /*second*/) {}
  // Follows Joined() for each key without a limit that both clusters have, with the number of pairs
  // of its nodes that have come together.
  virtual void Paired(uint32_t /*key*/, uint64_t /*pairs*/) {}
  // The obstacle is the clusters' size, or else the smallest key of which they have too many.
  virtual void Refused(const WeightedEdge& /*edge*/, uint32_t /*obstacle*/) {}
  // Its ends are in one cluster already.
  virtual void Inside(const WeightedEdge& /*edge*/) {}
};

struct KruskalInput {
  const PairSource& graph;  // Of additions alone.
  EdgeOrder order;
  Tape tags = {};         // Tag records.
  uint64_t max_size = 0;  // 0 is no limit.
  // If not null, WeightedEdge records that join first, whatever the limits.
  const Tape* together = nullptr;
};

// Which cluster each node ends in. The clusters are numbered from 0, in no order.
struct ClusterNumbers {
  Tape places;  // A uint32_t for each number of the graph.
  uint32_t count = 0;
};

// Takes the free memory. It fills in `keys` before `observer` hears of any, and `clusters` unless
// that is null.
absl::Status RunKruskal(KruskalInput input, Workspace* workspace, KruskalObserver* observer,
                        TagKeys* keys, ClusterNumbers* clusters = nullptr);

}  // namespace ccf

#endif  // CCF_ENGINE_KRUSKAL_KRUSKAL_H_
