// A graph for the engine, side by side with its model.

#ifndef CCF_TESTS_MODEL_MODELED_GRAPH_H_
#define CCF_TESTS_MODEL_MODELED_GRAPH_H_

#include <cstdint>
#include <vector>

#include "tests/engine/graphs.h"
#include "tests/model/graph_model.h"
#include "tests/model/random_writer.h"

namespace ccf {

struct ModeledGraph {
  ModeledGraph(uint64_t seed, uint32_t node_count)
      : writer(seed, node_count), blocks(writer.id_type(), writer.weighted(), 20'000) {}

  void Apply(const EdgeBlock& block) {
    model.Apply(block);
    blocks.EndBlock();
    for (size_t i = 0; i < block.size(); ++i) {
      blocks.Add(block.kind, block.sources.Id(i),
                 HoldsEdges(block.kind) ? block.targets.Id(i) : NodeId(),
                 block.weights.empty() ? 0 : block.weights[i]);
    }
  }
  void Write(BlockKind kind, size_t rows) { Apply(writer.Block(kind, rows)); }
  void WriteAny(int block_count, size_t max_rows) {
    while (block_count-- > 0) Apply(writer.AnyBlock(max_rows));
  }
  // Adds the edges from index `first` to `first` + `step` and so on, up to `last`.
  void AddChain(uint32_t first, uint32_t last, uint32_t step = 1) {
    EdgeBlock block = writer.Block(BlockKind::kAddEdges, 0);
    for (uint32_t i = first; i + step <= last; i += step) writer.AddEdge(i, i + step, &block);
    Apply(block);
  }
  // Writes of every kind, with more removals than the least memory holds.
  void WriteLargeHistory() {
    Write(BlockKind::kAddEdges, 50'000);
    Write(BlockKind::kRemoveEdges, 50'000);
    Write(BlockKind::kAddNodes, 2'000);
    Write(BlockKind::kAddEdges, 20'000);
    Write(BlockKind::kRemoveNodes, 5'000);
    Write(BlockKind::kAddEdges, 5'000);
  }

  RandomWriter writer;
  TestGraph blocks;
  GraphModel model;
};

}  // namespace ccf

#endif  // CCF_TESTS_MODEL_MODELED_GRAPH_H_
