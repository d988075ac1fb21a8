#include "storage/results/staged_result.h"

#include <algorithm>
#include <functional>
#include <utility>

#include "base/status.h"
#include "storage/db/keys.h"
#include "storage/graphs/stored_pairs.h"

namespace ccf::storage {

template <typename Block>
absl::Status StagedResult::Put(const Block& block, char tag, IndexEntry entry,
                               const std::string& index_key) {
  CCF_RETURN_IF_ERROR(blocks_.Put(keys::Join(tag, entry.block), EncodeBlock(block)));
  return index_.Put(index_key, Encode(entry));
}

absl::Status StagedResult::AddLabels(const LabelBlock& block) {
  const IndexEntry entry{.block = record_.label_blocks++, .components_before = components_begun_};
  // Components are numbered in the order of their smallest nodes.
  components_begun_ = std::max(components_begun_, std::ranges::max(block.components.numbers) + 1);
  return Put(block, kLabelsTag, entry, keys::OfId(kLabelsTag, block.nodes, block.size() - 1));
}

absl::Status StagedResult::AddComponents(const ComponentBlock& block) {
  for (auto next = block.sizes.begin(); next != block.sizes.end();) {
    if (sizes_.empty() || sizes_.back().size != *next) sizes_.push_back({.size = *next});
    const auto end = std::upper_bound(next, block.sizes.end(), *next, std::greater());
    sizes_.back().components += end - std::exchange(next, end);
  }
  const IndexEntry entry{.block = record_.component_blocks++,
                         .components_before = record_.components};
  record_.components += block.size();
  return Put(block, kComponentsTag, entry, keys::Join(kComponentsTag, record_.components - 1));
}

absl::Status StagedResult::AddMembers(const PairBlock& block) {
  return PutPairs(blocks_, kMembersTag, member_blocks_++, block);
}

absl::Status StagedResult::AddPlacement(const PatchPlacement& placement) {
  CCF_RETURN_IF_ERROR(blocks_.Put(kRanksKey, Encode(placement.ranks)));
  return blocks_.Put(kReplacedKey, Encode(placement.replaced));
}

absl::Status StagedResult::Finish() {
  CCF_RETURN_IF_ERROR(blocks_.Put(kSizesKey, Encode(sizes_)));
  CCF_RETURN_IF_ERROR(blocks_.Finish());
  return index_.Finish();
}

ResultRecord StagedResult::AddTo(Batch& batch, uint64_t graph_id,
                                 const NumberingRecord& numbering) const {
  blocks_.AddTo(batch, graph_id);
  index_.AddTo(batch, graph_id);
  ResultRecord record = record_;
  record.blocks = blocks_.ref();
  record.index = index_.ref();
  record.numbering = numbering;
  return record;
}

}  // namespace ccf::storage
