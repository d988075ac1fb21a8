#include "engine/compact.h"

#include <algorithm>
#include <span>
#include <utility>
#include <vector>

#include "base/blocks/block_packer.h"
#include "base/status.h"
#include "engine/prepared_graph.h"
#include "engine/runtime/bitmap.h"

namespace ccf {
namespace {

// Copies the rows of one kind, less those that `removed` has, unless that is null.
absl::Status CopyRows(const EdgeSource& graph, BlockKind kind, RemovedRows* removed,
                      Workspace* workspace, BlockPacker* packer) {
  EdgeBlock block;
  EdgeBlock kept;
  std::vector<DropMask> drops;
  for (size_t index = 0; index < graph.block_count(); ++index) {
    if (graph.kind(index) != kind) continue;
    CCF_RETURN_IF_ERROR(workspace->status());
    CCF_RETURN_IF_ERROR(graph.Read(index, &block));
    drops.resize(block.size());
    if (removed != nullptr && removed->Read(0, index, 0, drops)) {
      kept.Clear(kind, graph.shape().id_type);
      for (size_t row = 0; row < block.size(); ++row) {
        if (drops[row] == 0) kept.AddRange(block, row, row + 1);
      }
      std::swap(kept, block);
    }
    CCF_RETURN_IF_ERROR(packer->Add(block));
  }
  return workspace->status();
}

// Declares each node that no edge of the graph declares, once.
absl::Status WriteLoneNodes(const PreparedGraph& graph, Workspace* workspace, BlockPacker* packer) {
  NameReader name_reader(workspace, &graph.names);
  EdgeBlock row;
  const uint64_t limit = graph.pairs->number_limit();
  const uint64_t range_size = Bitmap::Capacity(workspace->working_memory() / 2);
  for (uint64_t first = 0; first < limit; first += range_size) {
    const uint64_t size = std::min(range_size, limit - first);
    Bitmap declared(workspace, size);
    Bitmap linked(workspace, size);
    CCF_RETURN_IF_ERROR(graph.pairs->Scan([&](int /*thread*/, const PairBatch& batch) {
      Bitmap& nodes = HoldsEdges(batch.kind) ? linked : declared;
      for (const std::span<const uint32_t> ends : {batch.sources, batch.targets}) {
        for (const uint32_t node : ends) {
          if (node - first < size) nodes.SetAtomically(node - first);
        }
      }
      return absl::OkStatus();
    }));
    for (uint64_t i = 0; i < size; ++i) {
      if (!declared[i] || linked[i]) continue;
      row.Clear(BlockKind::kAddNodes, graph.names.type());
      name_reader.AddName(first + i, &row.sources);
      CCF_RETURN_IF_ERROR(packer->Add(row));
    }
  }
  return workspace->status();
}

}  // namespace

absl::Status CompactGraph(const EdgeSource& graph, const Resources& resources,
                          const EdgeBlockSink& sink) {
  Workspace workspace(resources, QueryTapeBytes(graph.shape(), resources));
  BlockPacker packer(sink);
  if (!HasRemovals(graph)) {
    CCF_RETURN_IF_ERROR(CopyRows(graph, BlockKind::kAddEdges, nullptr, &workspace, &packer));
    CCF_RETURN_IF_ERROR(CopyRows(graph, BlockKind::kAddNodes, nullptr, &workspace, &packer));
    return packer.Flush();
  }
  Monitor monitor({}, kMaxRounds, workspace.disk());
  JobSummary unused;
  CCF_ASSIGN_OR_RETURN(const PreparedGraph live,
                       PrepareGraph(graph, {}, &workspace, &monitor, &unused));
  CCF_RETURN_IF_ERROR(CopyRows(graph, BlockKind::kAddEdges, live.removed, &workspace, &packer));
  CCF_RETURN_IF_ERROR(WriteLoneNodes(live, &workspace, &packer));
  return packer.Flush();
}

}  // namespace ccf
