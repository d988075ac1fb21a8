// In memory, an edge of a spanning tree is a bridge unless it lies on the path between the ends of
// some other edge. Each such path is contracted as it is found, so no tree edge is walked twice
// (Westbrook and Tarjan, 1992). That needs a few words for each node, and none for an edge.
//
// Contracting an edge neither makes nor unmakes a bridge among the others. So if the nodes outgrow
// the memory, each half of the edges is searched with the other half contracted.

#include "engine/analysis/bridges.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "base/status.h"
#include "engine/ids/pair_source.h"
#include "engine/kruskal/tables.h"
#include "engine/runtime/table_join.h"
#include "engine/union_find/forest.h"

namespace ccf {
namespace {

class ContractedTree {
 public:
  static constexpr uint64_t kBytesPerNode = 3 * sizeof(uint32_t);

  ContractedTree(uint32_t size, Workspace* workspace) : nodes_(workspace->Allocate<Node>(size)) {}

  void AddEdge(Pair edge) {
    ChangeNeighbor(edge.first, edge.second, +1);
    ChangeNeighbor(edge.second, edge.first, +1);
  }

  // If `node` is a leaf, takes it off, and likewise each parent that this leaves a leaf. Once every
  // node has had this call, each has its parent, and a rank that is below its parent's.
  void PeelFrom(uint32_t node) {
    while (nodes_[node].degree == 1) {
      Node& leaf = nodes_[node];
      leaf.degree = 0;
      leaf.rank = ++last_rank_;
      ChangeNeighbor(leaf.parent, node, -1);
      node = leaf.parent;
      nodes_[node].rank = kRoot;  // Until it is peeled itself.
    }
  }

  void ContractPath(uint32_t a, uint32_t b) {
    // The one of lower rank is no ancestor of the other, so the path goes on to its parent.
    for (a = Top(a), b = Top(b); a != b; a = Top(a)) {
      if (nodes_[a].rank > nodes_[b].rank) std::swap(a, b);
      nodes_[a].rank = kContracted;
    }
  }

  // Whether this edge of the tree is still there.
  bool Has(Pair edge) const {
    const auto is_above = [&](const Node& child, uint32_t node) {
      return child.rank != kContracted && child.rank != kRoot && child.parent == node;
    };
    return is_above(nodes_[edge.first], edge.second) || is_above(nodes_[edge.second], edge.first);
  }

 private:
  static constexpr uint32_t kContracted = 0;
  static constexpr uint32_t kRoot = UINT32_MAX;

  struct Node {
    uint32_t degree;  // Its neighbours that have not been peeled.
    uint32_t parent;  // The exclusive or of those. For a leaf, that is the one neighbour.
    uint32_t rank;
  };

  void ChangeNeighbor(uint32_t node, uint32_t neighbor, int change) {
    nodes_[node].degree += change;
    nodes_[node].parent ^= neighbor;
  }

  // The nearest ancestor, or the node itself, that has not been contracted into its parent.
  uint32_t Top(uint32_t node) {
    while (nodes_[node].rank == kContracted) {
      uint32_t& parent = nodes_[node].parent;
      if (nodes_[parent].rank == kContracted) parent = nodes_[parent].parent;
      node = parent;
    }
    return node;
  }

  const Buffer<Node> nodes_;
  uint32_t last_rank_ = 0;
};

// What is left of the graph after some contractions. It has no self-loops and no lone nodes.
struct Minor {
  uint32_t size;
  Tape edges;  // Pair.
  Tape names;  // For each edge, its Pair in the whole graph.
};

absl::StatusOr<Minor> ContractEdges(uint32_t size, const Tape& edges, const Tape& names,
                                    const Tape& contracted, Workspace* workspace) {
  CCF_ASSIGN_OR_RETURN(Tape roots, FindRoots({&contracted}, size, workspace));
  CCF_ASSIGN_OR_RETURN(Tape found, TableJoin<uint32_t>::LookUp(edges, std::move(roots), workspace));
  TapeReader ends(workspace, std::move(found));
  TapeWriter kept(workspace);
  TapeWriter kept_names(workspace);
  CCF_RETURN_IF_ERROR(ForEachRecord<Pair>(names, workspace, [&](Pair name) {
    const auto edge = ends.Get<Pair>();
    if (edge.first == edge.second) return;
    kept.Put(edge);
    kept_names.Put(name);
  }));
  CCF_ASSIGN_OR_RETURN(Renumbered renumbered, Renumber(kept.Finish(), size, workspace));
  return Minor{renumbered.size, std::move(renumbered.pairs), kept_names.Finish()};
}

absl::Status SearchInMemory(Minor graph, Workspace* workspace, TapeWriter* bridges) {
  TapeWriter tree(workspace);
  TapeWriter tree_names(workspace);
  TapeWriter others(workspace);
  {
    const Buffer<uint32_t> steps = workspace->Allocate<uint32_t>(graph.size);
    Forest forest(steps.span());
    TapeReader names(workspace, std::move(graph.names));
    CCF_RETURN_IF_ERROR(ForEachRecord<Pair>(graph.edges, workspace, [&](Pair edge) {
      const auto name = names.Get<Pair>();
      if (!forest.Join(edge.first, edge.second)) return others.Put(edge);
      tree.Put(edge);
      tree_names.Put(name);
    }));
  }
  const Tape edges = tree.Finish();
  ContractedTree contracted(graph.size, workspace);
  CCF_RETURN_IF_ERROR(
      ForEachRecord<Pair>(edges, workspace, [&](Pair edge) { contracted.AddEdge(edge); }));
  for (uint32_t node = 0; node < graph.size; ++node) contracted.PeelFrom(node);
  CCF_RETURN_IF_ERROR(ForEachRecord<Pair>(others.Finish(), workspace, [&](Pair edge) {
    contracted.ContractPath(edge.first, edge.second);
  }));
  TapeReader names(workspace, tree_names.Finish());
  return ForEachRecord<Pair>(edges, workspace, [&](Pair edge) {
    const auto name = names.Get<Pair>();
    if (contracted.Has(edge)) bridges->Put(name);
  });
}

std::vector<Tape> Halve(Tape pairs, Workspace* workspace) {
  const uint64_t count = pairs.bytes() / sizeof(Pair);
  std::vector<TapeWriter> halves = MakeWriters(workspace, 2);
  TapeReader reader(workspace, std::move(pairs));
  for (uint64_t i = 0; i < count; ++i) halves[i < count / 2 ? 0 : 1].Put(reader.Get<Pair>());
  return FinishAll(halves);
}

absl::Status SearchMinor(Minor graph, Workspace* workspace, TapeWriter* bridges) {
  if (graph.size * ContractedTree::kBytesPerNode <=
      std::max<uint64_t>(workspace->working_memory(), workspace->page_bytes()))
    return SearchInMemory(std::move(graph), workspace, bridges);
  const std::vector<Tape> edges = Halve(std::move(graph.edges), workspace);
  const std::vector<Tape> names = Halve(std::move(graph.names), workspace);
  for (const int half : {0, 1}) {
    CCF_ASSIGN_OR_RETURN(Minor minor, ContractEdges(graph.size, edges[half], names[half],
                                                    edges[1 - half], workspace));
    CCF_RETURN_IF_ERROR(SearchMinor(std::move(minor), workspace, bridges));
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<Tape> FindBridges(uint32_t size, const Tape& tree, Tape others,
                                 Workspace* workspace) {
  CCF_ASSIGN_OR_RETURN(Minor minor,
                       ContractEdges(size, tree, tree, std::exchange(others, {}), workspace));
  TapeWriter bridges(workspace);
  CCF_RETURN_IF_ERROR(SearchMinor(std::move(minor), workspace, &bridges));
  Tape tape = bridges.Finish();
  CCF_RETURN_IF_ERROR(workspace->status());
  return tape;
}

}  // namespace ccf
