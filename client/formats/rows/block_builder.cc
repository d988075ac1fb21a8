#include "client/formats/rows/block_builder.h"

#include <algorithm>
#include <string>
#include <utility>

#include "base/status.h"
#include "client/formats/groups/packed_value.h"

namespace ccf {

BlockBuilder::BlockBuilder(const ReadOptions& options, const ReadCallbacks& callbacks, IdType type,
                           Notices* notices)
    : callbacks_(callbacks),
      notices_(notices),
      weighted_(!options.weight_column.empty() && !options.removal),
      groups_(options),
      null_markers_(options.has_id_parts()),
      weights_(options) {
  if (!options.has_groups() && !options.removal && !options.handles_hubs && !options.reads_apart)
    hubs_.emplace(options.has_id_parts());
  summary_.id_type = type;
  batch_.Clear(type, options.removal);
}

absl::Status BlockBuilder::SwitchToText() {
  summary_.id_type = IdType::kText;
  const IdColumn ranked = std::exchange(batch_.ranks.sources, IdColumn(IdType::kText));
  batch_.ranks.targets.Clear(IdType::kText);
  for (size_t i = 0; i < ranked.size(); ++i)
    batch_.ranks.sources.AddText(std::to_string(ranked.Int(i)));
  for (const RowKind kind : {RowKind::kEdge, RowKind::kNode}) {
    const EdgeBlock ints = std::exchange(*batch_.Block(kind), EdgeBlock());
    batch_.Block(kind)->Clear(ints.kind, IdType::kText);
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
  EdgeBlock* block = batch_.Block(kind);
  block->sources.AddInt(record.source);
  if (kind == RowKind::kEdge) {
    block->targets.AddInt(record.target);
    if (weighted_) block->weights.push_back(record.weight);
  }
  return FlushIfFull(block);
}

absl::Status BlockBuilder::Add(RowKind kind, const Record<std::string_view>& record) {
  EdgeBlock* block = batch_.Block(kind);
  block->sources.AddText(record.source);
  if (kind == RowKind::kEdge) {
    block->targets.AddText(record.target);
    if (weighted_) block->weights.push_back(record.weight);
  }
  return FlushIfFull(block);
}

absl::Status BlockBuilder::Add(const RowBatch& rows) {
  TakeFindings(rows);
  CCF_RETURN_IF_ERROR(Append(rows.edges, &batch_.edges));
  CCF_RETURN_IF_ERROR(Append(rows.nodes, &batch_.nodes));
  CCF_RETURN_IF_ERROR(Append(rows.ranks, &batch_.ranks));
  return callbacks_.cell ? PassOnCells(rows.memberships) : groups_.Add(rows.memberships);
}

absl::Status BlockBuilder::Take(RowBatch* rows) {
  TakeFindings(*rows);
  CCF_RETURN_IF_ERROR(Take(&rows->edges, &batch_.edges));
  CCF_RETURN_IF_ERROR(Take(&rows->nodes, &batch_.nodes));
  CCF_RETURN_IF_ERROR(Take(&rows->ranks, &batch_.ranks));
  return TakeMemberships(&rows->memberships);
}

absl::Status BlockBuilder::TakeMemberships(std::string* memberships) {
  if (!callbacks_.cell) return groups_.Take(memberships);
  return PassOnCells(std::exchange(*memberships, {}));
}

absl::Status BlockBuilder::PassOnCells(std::string_view rest) const {
  std::string scratch[2];
  while (!rest.empty()) {
    const KeyedRecord record = KeyedRecord::Take(&rest);
    std::string_view key = record.key();
    std::string_view member = record.payload();
    const size_t place = TakePackedUnsigned(&key);
    callbacks_.cell(TakePacked(&member).Spell(&scratch[0]), place,
                    TakePacked(&key).Spell(&scratch[1]));
  }
  return absl::OkStatus();
}

void BlockBuilder::TakeFindings(const RowBatch& rows) {
  if (batch_.contrary_verdict.empty()) batch_.contrary_verdict = rows.contrary_verdict;
  if (batch_.rounded_rank.empty()) batch_.rounded_rank = rows.rounded_rank;
}

// The first block of int ids is always a full one, since a text id can be taken in until it leaves.
absl::Status BlockBuilder::Take(EdgeBlock* rows, EdgeBlock* block) {
  constexpr size_t kMinBlockBytes = 64 * kKiB;
  if (rows->bytes() < kMinBlockBytes || !is_type_settled()) return Append(*rows, block);
  CCF_RETURN_IF_ERROR(Flush(block));
  return Flush(rows);
}

absl::Status BlockBuilder::Append(const EdgeBlock& rows, EdgeBlock* block) {
  // Rows differ in size, so aim at the middle of the sizes at which a block counts as full.
  constexpr size_t kTargetBytes = kEdgeBlockBytes - kMaxBatchBytes / 2;
  for (size_t begin = 0; begin < rows.size();) {
    const size_t room = kTargetBytes - std::min(block->bytes(), kTargetBytes);
    const size_t end = std::min(begin + 1 + room * rows.size() / rows.bytes(), rows.size());
    block->AddRange(rows, std::exchange(begin, end), end);
    CCF_RETURN_IF_ERROR(FlushIfFull(block));
  }
  return absl::OkStatus();
}

absl::Status BlockBuilder::FlushIfFull() {
  if (batch_.memberships.size() >= kMaxBatchBytes)
    CCF_RETURN_IF_ERROR(TakeMemberships(&batch_.memberships));
  CCF_RETURN_IF_ERROR(FlushIfFull(&batch_.edges));
  CCF_RETURN_IF_ERROR(FlushIfFull(&batch_.ranks));
  return FlushIfFull(&batch_.nodes);
}

absl::StatusOr<ReadSummary> BlockBuilder::Finish() {
  CCF_RETURN_IF_ERROR(FlushIfFull());
  CCF_RETURN_IF_ERROR(TakeMemberships(&batch_.memberships));
  CCF_RETURN_IF_ERROR(groups_.Resolve(
      type(), [this](EdgeBlock* edges) { return Take(edges, &batch_.edges); },
      callbacks_.add_members, notices_));
  CCF_RETURN_IF_ERROR(Flush(&batch_.edges));
  CCF_RETURN_IF_ERROR(Flush(&batch_.nodes));
  CCF_RETURN_IF_ERROR(Flush(&batch_.ranks));
  null_markers_.Report(notices_);
  if (hubs_)
    hubs_->Report([this](const std::string& id) { return null_markers_.Reports(id); }, notices_);
  weights_.Report(notices_);
  return summary_;
}

absl::Status BlockBuilder::FlushIfFull(EdgeBlock* block) {
  return block->bytes() + kMaxBatchBytes > kEdgeBlockBytes ? Flush(block) : absl::OkStatus();
}

absl::Status BlockBuilder::Flush(EdgeBlock* block) {
  if (block->size() == 0) return absl::OkStatus();
  if (HoldsEdges(block->kind)) {
    summary_.edges += block->size();
    null_markers_.Count(*block);
    if (hubs_) hubs_->Add(*block);
    weights_.Add(block->weights);
  } else {
    (block->kind == BlockKind::kRankNodes ? summary_.ranks : summary_.nodes) += block->size();
  }
  const BlockKind kind = block->kind;
  CCF_RETURN_IF_ERROR(Send(block));
  block->Clear(kind, type());
  return absl::OkStatus();
}

absl::Status BlockBuilder::Send(EdgeBlock* block) {
  if (block->bytes() <= kEdgeBlockBytes) return callbacks_.add(*block);
  // This is rare: for example, one wide int id doubles the size of all those before it.
  const size_t middle = block->size() / 2;
  for (const auto& [begin, end] : {std::pair<size_t, size_t>(0, middle), {middle, block->size()}}) {
    EdgeBlock half;
    half.Clear(block->kind, type());
    half.AddRange(*block, begin, end);
    CCF_RETURN_IF_ERROR(Send(&half));
  }
  return absl::OkStatus();
}

}  // namespace ccf
