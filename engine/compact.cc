#include "engine/compact.h"

#include <algorithm>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "base/status.h"
#include "engine/filter/removals.h"
#include "engine/ids/numbering.h"
#include "engine/runtime/bitmap.h"

namespace ccf {
namespace {

// Gathers rows of one kind into full blocks.
class BlockPacker {
 public:
  BlockPacker(BlockKind kind, IdType type, const Workspace* workspace, const EdgeBlockSink* sink)
      : type_(type), workspace_(workspace), sink_(sink) {
    block_.Clear(kind, type);
  }

  absl::Status AddRange(const EdgeBlock& from, size_t begin, size_t end) {
    // Short steps keep a block from growing far past its size, even when ids are long.
    const size_t step = type_ == IdType::kText ? 16 : 1024;
    for (; begin < end; begin += step) {
      block_.AddRange(from, begin, std::min(begin + step, end));
      CCF_RETURN_IF_ERROR(FlushIfFull());
    }
    return absl::OkStatus();
  }

  absl::Status AddNode(uint32_t number, NameReader* names) {
    names->AddName(number, &block_.sources);
    return FlushIfFull();
  }

  absl::Status Flush() {
    CCF_RETURN_IF_ERROR(workspace_->status());
    if (block_.size() > 0) CCF_RETURN_IF_ERROR((*sink_)(block_));
    block_.Clear(block_.kind, type_);
    return absl::OkStatus();
  }

 private:
  absl::Status FlushIfFull() {
    return block_.bytes() >= kEdgeBlockBytes ? Flush() : absl::OkStatus();
  }

  const IdType type_;
  const Workspace* const workspace_;
  const EdgeBlockSink* const sink_;
  EdgeBlock block_;
};

// Copies the rows of one kind, less those that `strikes` has, unless that is null.
absl::Status CopyRows(const EdgeSource& graph, BlockKind kind, Strikes* strikes,
                      Workspace* workspace, const EdgeBlockSink& sink) {
  BlockPacker packer(kind, graph.shape().id_type, workspace, &sink);
  EdgeBlock block;
  std::vector<Fate> fates;
  for (size_t index = 0; index < graph.block_count(); ++index) {
    if (graph.kind(index) != kind) continue;
    CCF_RETURN_IF_ERROR(workspace->status());
    CCF_RETURN_IF_ERROR(graph.Read(index, &block));
    fates.resize(block.size());
    size_t begin = 0;
    if (strikes != nullptr && strikes->Read(0, index, 0, fates)) {
      for (size_t row = 0; row < block.size(); ++row) {
        if (fates[row] == 0) continue;
        CCF_RETURN_IF_ERROR(packer.AddRange(block, std::exchange(begin, row + 1), row));
      }
    }
    CCF_RETURN_IF_ERROR(packer.AddRange(block, begin, block.size()));
  }
  return packer.Flush();
}

// Declares each node that no edge of `live` declares, once.
absl::Status WriteLoneNodes(const PairSource& live, const NodeNames& names, Workspace* workspace,
                            const EdgeBlockSink& sink) {
  BlockPacker packer(BlockKind::kAddNodes, names.type(), workspace, &sink);
  NameReader name_reader(workspace, &names);
  const uint64_t range_size = workspace->free_memory() / 3 * 8 + 1;
  for (uint64_t first = 0; first < live.number_limit(); first += range_size) {
    const uint64_t size = std::min(range_size, live.number_limit() - first);
    Bitmap declared(workspace, size);
    Bitmap linked(workspace, size);
    CCF_RETURN_IF_ERROR(live.Scan([&](int /*thread*/, const PairBatch& batch) {
      Bitmap& nodes = HoldsEdges(batch.kind) ? linked : declared;
      for (const std::span<const uint32_t> ends : {batch.sources, batch.targets}) {
        for (const uint32_t node : ends) {
          if (node - first < size) nodes.SetAtomically(node - first);
        }
      }
      return absl::OkStatus();
    }));
    for (uint64_t i = 0; i < size; ++i) {
      if (declared[i] && !linked[i]) CCF_RETURN_IF_ERROR(packer.AddNode(first + i, &name_reader));
    }
  }
  return packer.Flush();
}

}  // namespace

absl::Status FoldGraph(const EdgeSource& graph, const Resources& resources,
                       const EdgeBlockSink& sink) {
  Workspace workspace(resources, NumberingTapeBytes(graph.shape()) + resources.memory_bytes / 16);
  if (!HasRemovals(graph)) {
    CCF_RETURN_IF_ERROR(CopyRows(graph, BlockKind::kAddEdges, nullptr, &workspace, sink));
    return CopyRows(graph, BlockKind::kAddNodes, nullptr, &workspace, sink);
  }
  Monitor monitor({}, kMaxRounds, workspace.disk());
  CCF_ASSIGN_OR_RETURN(NumberedGraph numbered, NumberGraph(graph, &workspace, &monitor));
  CCF_ASSIGN_OR_RETURN(std::unique_ptr<Strikes> strikes,
                       Strikes::Find(*numbered.pairs, &workspace));
  CCF_RETURN_IF_ERROR(CopyRows(graph, BlockKind::kAddEdges, strikes.get(), &workspace, sink));
  return WriteLoneNodes(*Sieve(std::move(numbered.pairs), std::move(strikes), &workspace),
                        numbered.names, &workspace, sink);
}

}  // namespace ccf
