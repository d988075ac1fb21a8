// An edge of the tree is a bridge unless it lies on the path between the ends of some other edge.
// Each such path is contracted as it is found, so no tree edge is walked twice (Westbrook and
// Tarjan, 1992). That needs a few words for each node, and none for an edge.

#include "engine/analysis/bridges.h"

#include <utility>

#include "base/blocks/numbering.h"
#include "base/status.h"
#include "engine/ids/pair_source.h"
#include "engine/kruskal/edge_order.h"
#include "engine/runtime/paged_array.h"

namespace ccf {
namespace {

class ContractedTree {
 public:
  ContractedTree(uint32_t size, Workspace* workspace)
      : nodes_(workspace, size, workspace->working_memory()) {}

  void AddEdge(uint32_t a, uint32_t b) {
    ChangeNeighbor(a, b, +1);
    ChangeNeighbor(b, a, +1);
  }

  // If `node` is a leaf, takes it off, and likewise each parent that this leaves a leaf. Once every
  // node has had this call, each has its parent, and a rank that is below its parent's.
  void PeelFrom(uint32_t node) {
    for (Node leaf = nodes_.Get(node); leaf.degree == 1; leaf = nodes_.Get(node)) {
      nodes_.Set(node, {.degree = 0, .parent = leaf.parent, .rank = ++last_rank_});
      ChangeNeighbor(leaf.parent, node, -1);
      node = leaf.parent;
      nodes_.Update(node, [](Node& parent) { parent.rank = kRoot; });  // Until it is peeled itself.
    }
  }

  void ContractPath(uint32_t a, uint32_t b) {
    // The one of lower rank is no ancestor of the other, so the path goes on to its parent.
    for (a = Top(a), b = Top(b); a != b; a = Top(a)) {
      if (nodes_.Get(a).rank > nodes_.Get(b).rank) std::swap(a, b);
      nodes_.Update(a, [](Node& node) { node.rank = kContracted; });
      if (nodes_.Get(b).rank == kContracted) return;  // Only after the array has failed.
    }
  }

  // The node's parent, if the edge to it is still there. Else kNoNode.
  uint32_t BridgeAbove(uint32_t node) const {
    const Node found = nodes_.Get(node);
    return found.rank == kContracted || found.rank == kRoot ? kNoNode : found.parent;
  }

 private:
  static constexpr uint32_t kContracted = 0;  // Also the rank of a node without edges.
  static constexpr uint32_t kRoot = UINT32_MAX;

  struct Node {
    uint32_t degree;  // Its neighbours that have not been peeled.
    uint32_t parent;  // The exclusive or of those. For a leaf, that is the one neighbour.
    uint32_t rank;
  };

  void ChangeNeighbor(uint32_t node, uint32_t neighbor, int change) {
    nodes_.Update(node, [&](Node& found) {
      found.degree += change;
      found.parent ^= neighbor;
    });
  }

  // The nearest ancestor, or the node itself, that has not been contracted into its parent.
  uint32_t Top(uint32_t node) {
    for (Node at = nodes_.Get(node); at.rank == kContracted && at.parent != node;) {
      const Node parent = nodes_.Get(at.parent);
      if (parent.rank == kContracted) nodes_.Set(node, {0, parent.parent, kContracted});
      node = at.parent;
      at = parent;
    }
    return node;
  }

  PagedArray<Node> nodes_;
  uint32_t last_rank_ = 0;
};

}  // namespace

absl::StatusOr<Tape> FindBridges(uint32_t size, const Tape& tree, const Tape& others,
                                 Workspace* workspace) {
  ContractedTree contracted(size, workspace);
  CCF_RETURN_IF_ERROR(ForEachRecord<WeightedEdge>(tree, workspace, [&](const WeightedEdge& edge) {
    contracted.AddEdge(edge.source, edge.target);
  }));
  for (uint32_t node = 0; node < size && workspace->status().ok(); ++node)
    contracted.PeelFrom(node);
  CCF_RETURN_IF_ERROR(ForEachRecord<WeightedEdge>(others, workspace, [&](const WeightedEdge& edge) {
    contracted.ContractPath(edge.source, edge.target);
  }));
  TapeWriter bridges(workspace);
  for (uint32_t node = 0; node < size; ++node) {
    const uint32_t parent = contracted.BridgeAbove(node);
    if (parent != kNoNode) bridges.Put(Pair{node, parent});
  }
  Tape tape = bridges.Finish();
  CCF_RETURN_IF_ERROR(workspace->status());
  return tape;
}

}  // namespace ccf
