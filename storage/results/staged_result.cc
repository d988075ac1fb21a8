#include <utility>

#include "storage/results/stored_result.h"

namespace ccf::storage {

template <typename Block>
absl::Status StagedResult::Put(const Block& block, char tag, IndexEntry entry,
                               const std::string& index_key) {
  if (status_.ok()) status_ = blocks_.Put(keys::Join(tag, entry.block), EncodeBlock(block));
  if (status_.ok()) status_ = index_.Put(index_key, Encode(entry));
  return status_;
}

absl::Status StagedResult::AddLabels(const LabelBlock& block) {
  const size_t last = block.size() - 1;
  return Put(block, kLabelsTag, {.block = record_.label_blocks++},
             block.nodes.type() == IdType::kInt ? NodeKey(block.nodes.Int(last))
                                                : NodeKey(block.nodes.Text(last)));
}

absl::Status StagedResult::AddComponents(const ComponentBlock& block) {
  for (const uint32_t size : block.sizes) {
    if (sizes_.empty() || sizes_.back().size != size) sizes_.push_back({.size = size});
    ++sizes_.back().components;
  }
  const IndexEntry entry{.block = record_.component_blocks++, .first_rank = record_.components};
  record_.components += block.size();
  return Put(block, kComponentsTag, entry, keys::Join(kComponentsTag, record_.components - 1));
}

absl::Status StagedResult::Finish() {
  if (status_.ok()) status_ = blocks_.Put(kSizesKey, Encode(sizes_));
  if (status_.ok()) status_ = blocks_.Finish();
  if (status_.ok()) status_ = index_.Finish();
  return std::exchange(status_, WriterIsSpent());
}

ResultRecord StagedResult::AddTo(Batch& batch, uint64_t graph_id) const {
  blocks_.AddTo(batch, graph_id);
  index_.AddTo(batch, graph_id);
  ResultRecord record = record_;
  record.blocks = blocks_.ref();
  record.index = index_.ref();
  return record;
}

}  // namespace ccf::storage
