// How sorted pairs lie in a segment: under a tag, each block by its last pair and its number.

#ifndef CCF_STORAGE_GRAPHS_STORED_PAIRS_H_
#define CCF_STORAGE_GRAPHS_STORED_PAIRS_H_

#include "base/blocks/snapshot.h"
#include "storage/db/segment.h"

namespace ccf::storage {

absl::Status PutPairs(SegmentWriter& segment, char tag, uint32_t block_number,
                      const PairBlock& block);

// The caller keeps the segment pinned.
class StoredPairs final : public PairIndex {
 public:
  StoredPairs(const Database& database, SegmentRef segment, char tag)
      : database_(database), segment_(segment), tag_(tag) {}

  absl::StatusOr<size_t> ReadSome(Position* position, uint64_t source_limit,
                                  std::span<PairBlock> blocks) const override;

 private:
  const Database& database_;
  const SegmentRef segment_;
  const char tag_;
};

}  // namespace ccf::storage

#endif  // CCF_STORAGE_GRAPHS_STORED_PAIRS_H_
