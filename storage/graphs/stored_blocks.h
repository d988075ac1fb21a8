// The blocks of some commits, wherever they lie.

#ifndef CCF_STORAGE_GRAPHS_STORED_BLOCKS_H_
#define CCF_STORAGE_GRAPHS_STORED_BLOCKS_H_

#include <cstdint>
#include <deque>
#include <vector>

#include "base/blocks/edge_block.h"
#include "storage/db/catalog.h"

namespace ccf::storage {

// Reads the part of each extent that lies within a claim, which the caller keeps pinned.
// Thread-safe once the blocks have been added.
class StoredBlocks final : public EdgeSource {
 public:
  StoredBlocks(const Database& database, const Claim& claim, GraphShape shape)
      : database_(database), claim_(claim), shape_(shape) {}

  // A group counts as one block.
  void AddGroup(const ExtentRecord& group);
  void AddBlock(const SegmentRecord& segment, uint32_t index);
  // For blocks that the graph's own shape does not count.
  void CountIds(uint64_t count) { shape_.id_count += count; }

  GraphShape shape() const override { return shape_; }
  size_t block_count() const override { return blocks_.size(); }
  BlockKind kind(size_t index) const override { return blocks_[index].kind; }
  absl::Status Read(size_t index, EdgeBlock* block) const override;
  absl::Status ReadCommits(size_t index, std::vector<CommitRows>* commits) const override;

 private:
  struct Block {
    SegmentRef segment;  // Unset for a group.
    uint64_t first_revision;
    uint64_t last_revision;
    uint32_t index_or_rows;  // Its number in the segment, or the rows of the whole group.
    BlockKind kind;
  };
  using PartVisitor = absl::FunctionRef<void(uint64_t revision, const EdgeBlock& part)>;

  absl::Status ScanGroup(const Block& group, PartVisitor visit) const;

  const Database& database_;
  const Claim& claim_;
  GraphShape shape_;
  std::deque<Block> blocks_;
};

}  // namespace ccf::storage

#endif  // CCF_STORAGE_GRAPHS_STORED_BLOCKS_H_
