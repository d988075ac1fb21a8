#include "base/blocks/with_rows.h"

#include "base/status.h"

namespace ccf {

WithRows::WithRows(const EdgeSource* graph, const EdgeSource* rows, uint64_t revision,
                   bool takes_ranks)
    : graph_(graph),
      rows_(rows),
      revision_(revision),
      old_blocks_(graph != nullptr ? graph->block_count() : 0) {
  for (size_t index = 0; index < rows->block_count(); ++index) {
    if ((rows->kind(index) == BlockKind::kRankNodes) == takes_ranks) new_blocks_.push_back(index);
  }
  GraphShape added = rows->shape();
  if (takes_ranks) {
    constexpr uint64_t kMaxRankRows = kEdgeBlockBytes / sizeof(double);
    added = {
        .id_type = added.id_type, .weighted = true, .id_count = kMaxRankRows * new_blocks_.size()};
  } else {
    ranks_.reset(new WithRows(graph != nullptr ? graph->ranks() : nullptr, rows, revision, true));
  }
  shape_ = graph != nullptr ? graph->shape() : added;
  if (graph != nullptr) shape_.Include(added);
}

std::unique_ptr<EdgeSource> WithRows::Without(const EdgeSource* graph, const EdgeSource* rows) {
  auto without = std::make_unique<WithRows>(graph, rows, /*revision=*/0);
  without->removes_ = true;
  return without;
}

BlockKind WithRows::kind(size_t index) const {
  if (index < old_blocks_) return graph_->kind(index);
  return removes_ ? BlockKind::kRemoveEdges : rows_->kind(new_blocks_[index - old_blocks_]);
}

absl::Status WithRows::Read(size_t index, EdgeBlock* block) const {
  if (index < old_blocks_) return graph_->Read(index, block);
  CCF_RETURN_IF_ERROR(rows_->Read(new_blocks_[index - old_blocks_], block));
  block->kind = kind(index);
  return absl::OkStatus();
}

absl::Status WithRows::ReadCommits(size_t index, std::vector<CommitRows>* commits) const {
  if (index < old_blocks_) return graph_->ReadCommits(index, commits);
  *commits = {{.revision = revision_, .first_row = 0}};
  return absl::OkStatus();
}

}  // namespace ccf
