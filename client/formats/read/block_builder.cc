#include "client/formats/read/block_builder.h"

#include <string>
#include <utility>

#include "base/status.h"

namespace ccf {

BlockBuilder::BlockBuilder(const ReadOptions& options, const ReadCallbacks& callbacks, IdType type)
    : callbacks_(callbacks), weighted_(!options.weight_column.empty() && !options.removal) {
  summary_.id_type = type;
  edges_.Clear(options.removal ? BlockKind::kRemoveEdges : BlockKind::kAddEdges, type);
  nodes_.Clear(options.removal ? BlockKind::kRemoveNodes : BlockKind::kAddNodes, type);
}

absl::Status BlockBuilder::SwitchToText() {
  summary_.id_type = IdType::kText;
  for (const RowKind kind : {RowKind::kEdge, RowKind::kNode}) {
    const EdgeBlock ints = std::exchange(*Block(kind), EdgeBlock());
    Block(kind)->Clear(ints.kind, IdType::kText);
    for (size_t i = 0; i < ints.size(); ++i) {
      CCF_RETURN_IF_ERROR(Add(
          kind, Record<int64_t>{ints.sources.Int(i), ints.targets.empty() ? 0 : ints.targets.Int(i),
                                ints.weights.empty() ? 0 : ints.weights[i]}));
    }
  }
  return absl::OkStatus();
}

absl::Status BlockBuilder::Add(RowKind kind, const Record<int64_t>& record) {
  if (type() == IdType::kText) {
    return Add(kind, Record<std::string_view>{std::to_string(record.source),
                                              std::to_string(record.target), record.weight});
  }
  Block(kind)->sources.AddInt(record.source);
  if (kind == RowKind::kEdge) {
    edges_.targets.AddInt(record.target);
    if (weighted_) edges_.weights.push_back(record.weight);
  }
  return FlushIfFull(kind);
}

absl::Status BlockBuilder::Add(RowKind kind, const Record<std::string_view>& record) {
  Block(kind)->sources.AddText(record.source);
  if (kind == RowKind::kEdge) {
    edges_.targets.AddText(record.target);
    if (weighted_) edges_.weights.push_back(record.weight);
  }
  return FlushIfFull(kind);
}

absl::Status BlockBuilder::FlushIfFull(RowKind kind) {
  EdgeBlock* block = Block(kind);
  return block->bytes() + kMaxBatchBytes > kEdgeBlockBytes ? Flush(block) : absl::OkStatus();
}

absl::StatusOr<ReadSummary> BlockBuilder::Finish() {
  CCF_RETURN_IF_ERROR(Flush(&edges_));
  CCF_RETURN_IF_ERROR(Flush(&nodes_));
  return summary_;
}

absl::Status BlockBuilder::Flush(EdgeBlock* block) {
  (HoldsEdges(block->kind) ? summary_.edges : summary_.nodes) += block->size();
  if (block->bytes() > kEdgeBlockBytes) {
    // One wide id has doubled the size of those before it.
    constexpr size_t kPieceRows = kEdgeBlockBytes / (2 * sizeof(int64_t) + sizeof(double));
    EdgeBlock piece;
    for (size_t begin = 0; begin < block->size(); begin += kPieceRows) {
      piece.Clear(block->kind, type());
      piece.AddRange(*block, begin, std::min(begin + kPieceRows, block->size()));
      CCF_RETURN_IF_ERROR(callbacks_.add(piece));
    }
  } else if (block->size() > 0) {
    CCF_RETURN_IF_ERROR(callbacks_.add(*block));
  }
  block->Clear(block->kind, type());
  return absl::OkStatus();
}

}  // namespace ccf
