#include "storage/graphs/stored_pairs.h"

#include "base/status.h"
#include "storage/db/keys.h"

namespace ccf::storage {
namespace {

std::string PairKey(char tag, PairIndex::Position at) {
  return keys::Join(tag, uint64_t{at.source}, uint64_t{at.target} << 32 | at.block);
}

// The last four bytes of a PairKey().
uint32_t BlockNumberIn(std::string_view key) {
  return __builtin_bswap32(Load<uint32_t>(key.data() + key.size() - sizeof(uint32_t)));
}

}  // namespace

absl::Status PutPairs(SegmentWriter& segment, char tag, uint32_t block_number,
                      const PairBlock& block) {
  return segment.Put(PairKey(tag, {block.sources.back(), block.targets.back(), block_number}),
                     EncodeBlock(block));
}

absl::StatusOr<size_t> StoredPairs::ReadSome(Position* position, uint64_t source_limit,
                                             std::span<PairBlock> blocks) const {
  size_t count = 0;
  CCF_RETURN_IF_ERROR(SeekSegment(
      database_, segment_, {PairKey(tag_, *position), keys::Join(tag_, source_limit)},
      [&](std::string_view key, std::string_view value) {
        PairBlock& block = blocks[count++];
        CCF_RETURN_IF_ERROR(block.DecodeFrom(value));
        *position = {block.sources.back(), block.targets.back(), BlockNumberIn(key) + 1};
        return absl::OkStatus();
      },
      blocks.size() == 1 ? ValueSize::kSmall : ValueSize::kLarge, blocks.size()));
  return count;
}

}  // namespace ccf::storage
