// The blocks of a commit, on their way into the store.

#ifndef CCF_STORAGE_GRAPHS_STAGED_EDGES_H_
#define CCF_STORAGE_GRAPHS_STAGED_EDGES_H_

#include <array>
#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "base/blocks/block_packer.h"
#include "base/blocks/edge_block.h"
#include "storage/db/catalog.h"
#include "storage/db/records.h"
#include "storage/db/segment.h"

namespace ccf::storage {

// The indexes of a commit's blocks, in the order in which they apply.
std::vector<uint32_t> RemovalsFirst(const std::vector<BlockKind>& kinds);

// Checks, counts and packs blocks into a segment. For one thread at a time.
class StagedEdges {
 public:
  StagedEdges(const DataDirectory& directory, GraphSchema schema);

  // INVALID_ARGUMENT if the block does not fit the schema.
  absl::Status Check(const EdgeBlock& block) const;
  // Checks the block, and adds it to the shape and the tally.
  absl::Status Count(const EdgeBlock& block);
  // The same, and stores it.
  absl::Status Add(const EdgeBlock& block);
  // As CommitWriter::Flush().
  absl::Status Flush();

  const GraphShape& shape() const { return shape_; }
  const Tally& tally() const { return tally_; }

  // Whether all that was added is little, and still in small_blocks(). It then needs no segment.
  bool small() const { return status_.ok() && kinds_.empty() && tally_.bytes <= kMaxLoggedBytes; }
  // Any of them may be empty.
  const BlockPacker::Pending& small_blocks() const { return packer_.pending(); }

  // Completes the segment. Call it before the transaction. It fails if any Add() did.
  absl::Status Finish();
  // Makes the segment one of the graph's, as its revision `commit`, and returns its id.
  uint64_t AddTo(Batch& batch, uint64_t graph_id, uint64_t commit) const;
  // Makes the blocks readable ahead of that, for as long as the result lives.
  absl::StatusOr<std::unique_ptr<EdgeSource>> ReadBack(Catalog& catalog, std::string_view graph);

 private:
  absl::Status Write(const EdgeBlock& block);

  GraphShape shape_;
  Tally tally_;
  BlockPacker packer_;
  SegmentWriter segment_;
  std::vector<BlockKind> kinds_;  // Of the blocks in the segment.
  absl::Status status_;
  bool stored_ = false;  // By ReadBack().
};

}  // namespace ccf::storage

#endif  // CCF_STORAGE_GRAPHS_STAGED_EDGES_H_
