#include "engine/queries/net_change.h"

#include <array>
#include <utility>

#include "base/blocks/with_rows.h"
#include "base/status.h"
#include "engine/ids/node_bits.h"
#include "engine/kruskal/edge_order.h"
#include "engine/prepared_graph.h"
#include "engine/sort/edge_sorter.h"

namespace ccf {
namespace {

// The rows of a graph's blocks from one index on, or those before it.
class Side final : public PairSource {
 public:
  Side(const PairSource& all, uint32_t first_new_block, bool is_new)
      : all_(all), first_new_block_(first_new_block), is_new_(is_new) {}

  uint32_t number_limit() const override { return all_.number_limit(); }
  uint64_t row_estimate() const override { return all_.row_estimate() / 2; }
  absl::Status Scan(Visitor visit) const override {
    return all_.Scan([&](int thread, const PairBatch& batch) {
      return (batch.block >= first_new_block_) == is_new_ ? visit(thread, batch) : absl::OkStatus();
    });
  }

 private:
  const PairSource& all_;
  const uint32_t first_new_block_;
  const bool is_new_;
};

absl::StatusOr<Tape> ListEdges(const PairSource& side, bool weighted, Workspace* workspace) {
  TapeWriter edges(workspace);
  CCF_RETURN_IF_ERROR(SortEdges(side, weighted, workspace, [&](const PairBlock& block) {
    for (size_t i = 0; i < block.size(); ++i)
      edges.Put(WeightedEdge{block.sources[i], block.targets[i], weighted ? block.weights[i] : 0});
    return absl::OkStatus();
  }));
  return edges.Finish();
}

class EdgeCursor {
 public:
  static constexpr uint64_t kEnd = UINT64_MAX;

  EdgeCursor(Workspace* workspace, const Tape* edges) : reader_(workspace, edges) { Take(); }

  uint64_t pair() const { return MakeKey(next_.source, next_.target); }
  WeightedEdge Take() {
    return std::exchange(
        next_, reader_.More() ? reader_.Get<WeightedEdge>() : WeightedEdge{kNoNode, kNoNode, 0});
  }

 private:
  TapeReader reader_;
  WeightedEdge next_ = {};
};

// Returns the pairs to remove, and the edges to add.
std::array<Tape, 2> CompareEdges(const Tape& old_edges, const Tape& new_edges,
                                 Workspace* workspace) {
  EdgeCursor before(workspace, &old_edges);
  EdgeCursor after(workspace, &new_edges);
  EdgeCursor again(workspace, &new_edges);
  TapeWriter removed(workspace);
  TapeWriter added(workspace);
  for (uint64_t pair; (pair = std::min(before.pair(), after.pair())) != EdgeCursor::kEnd;) {
    const bool existed = before.pair() == pair;
    bool same = true;
    while (before.pair() == pair && after.pair() == pair)
      same &= before.Take().weight == after.Take().weight;
    for (EdgeCursor* longer : {&before, &after}) {
      for (; longer->pair() == pair; longer->Take()) same = false;
    }
    if (existed && !same) removed.Put(WeightedEdge{High(pair), Low(pair), 0});
    while (again.pair() == pair) {
      const WeightedEdge edge = again.Take();
      if (!same) added.Put(edge);
    }
  }
  return {removed.Finish(), added.Finish()};
}

// A new node that has an edge comes with that, and needs no row of its own.
absl::Status WriteNodeChanges(const Side& old_side, const Side& new_side, const NodeNames& names,
                              Workspace* workspace, const EdgeBlockSink& sink) {
  using Rows = NodeBits::Rows;
  CCF_ASSIGN_OR_RETURN(NodeBits was_node, NodeBits::Find(old_side, Rows::kAll, workspace));
  CCF_ASSIGN_OR_RETURN(NodeBits is_node, NodeBits::Find(new_side, Rows::kAll, workspace));
  CCF_ASSIGN_OR_RETURN(NodeBits is_linked, NodeBits::Find(new_side, Rows::kEdges, workspace));
  NameReader reader(workspace, &names);
  std::array<EdgeBlock, 2> blocks;
  blocks[0].Clear(BlockKind::kRemoveNodes, names.type());
  blocks[1].Clear(BlockKind::kAddNodes, names.type());
  const auto pass_on = [&](EdgeBlock& block) {
    CCF_RETURN_IF_ERROR(workspace->status());
    if (block.size() > 0) CCF_RETURN_IF_ERROR(sink(block));
    block.Clear(block.kind, names.type());
    return absl::OkStatus();
  };
  for (uint32_t number = 0; number < names.size(); ++number) {
    const bool stays = is_node.Next();
    const bool linked = is_linked.Next();
    if (was_node.Next() == stays || linked) continue;
    EdgeBlock& block = blocks[stays ? 1 : 0];
    reader.AddName(number, &block.sources);
    if (block.bytes() >= kResultBlockBytes) CCF_RETURN_IF_ERROR(pass_on(block));
  }
  for (EdgeBlock& block : blocks) CCF_RETURN_IF_ERROR(pass_on(block));
  return absl::OkStatus();
}

}  // namespace

absl::Status FindNetChange(const EdgeSource& graph, const EdgeSource& rows,
                           const Resources& resources, const EdgeBlockSink& sink) {
  const WithRows both(&graph, &rows, /*revision=*/0);
  const bool weighted = graph.shape().weighted;
  Query query(both, resources);
  Workspace* const workspace = &query.workspace;
  CCF_ASSIGN_OR_RETURN(const PreparedGraph prepared, query.Prepare({}));
  const NodeNames& names = prepared.live.names;
  const uint32_t old_blocks =
      graph.block_count() + (graph.snapshot() != nullptr ? graph.snapshot()->block_count : 0);
  const Side old_side(*prepared.live.pairs, old_blocks, /*is_new=*/false);
  const Side new_side(*prepared.live.pairs, old_blocks, /*is_new=*/true);

  std::array<Tape, 2> changes;
  {
    CCF_ASSIGN_OR_RETURN(const Tape old_edges, ListEdges(old_side, weighted, workspace));
    CCF_ASSIGN_OR_RETURN(const Tape new_edges, ListEdges(new_side, weighted, workspace));
    changes = CompareEdges(old_edges, new_edges, workspace);
  }
  for (const bool adds : {false, true}) {
    Tape& edges = changes[adds ? 1 : 0];
    if (edges.bytes() == 0) continue;
    CCF_RETURN_IF_ERROR(WriteEdges(EdgeTape(std::move(edges), names.size(), weighted, workspace),
                                   names, adds && weighted, workspace, [&](EdgeBlock block) {
                                     if (!adds) block.kind = BlockKind::kRemoveEdges;
                                     return sink(block);
                                   }));
  }
  CCF_RETURN_IF_ERROR(WriteNodeChanges(old_side, new_side, names, workspace, sink));

  EdgeBlock ranks;
  for (size_t index = 0; index < rows.block_count(); ++index) {
    if (rows.kind(index) != BlockKind::kRankNodes) continue;
    CCF_RETURN_IF_ERROR(rows.Read(index, &ranks));
    CCF_RETURN_IF_ERROR(sink(ranks));
  }
  return absl::OkStatus();
}

}  // namespace ccf
