// Turns edge blocks of any size into blocks of about kEdgeBlockBytes.

#ifndef CCF_BASE_BLOCKS_BLOCK_PACKER_H_
#define CCF_BASE_BLOCKS_BLOCK_PACKER_H_

#include <array>
#include <functional>
#include <utility>

#include "absl/status/status.h"
#include "base/blocks/edge_block.h"

namespace ccf {

// Whether the block needs no packing.
bool IsAboutFull(const EdgeBlock& block);
// Whether any of the block's int ids takes eight bytes.
bool IsWide(const EdgeBlock& block);
// The most that a row of an int block like this one takes, once it has joined a wide block.
size_t WideRowBytes(const EdgeBlock& block);

// Packs the rows of one commit. Rows of different kinds pass each other, so that those which come
// in turns still fill their blocks. For one thread at a time.
class BlockPacker {
 public:
  using Sink = std::function<absl::Status(const EdgeBlock&)>;

  explicit BlockPacker(Sink sink) : sink_(std::move(sink)) {}

  // A block that is about full already goes to the sink as it is, without a copy.
  absl::Status Add(const EdgeBlock& block);
  // Gives the sink what is pending, and frees its memory.
  absl::Status Flush();

  // What the sink has yet to get: a block for each kind, with the removals first.
  using Pending = std::array<EdgeBlock, 5>;
  const Pending& pending() const { return pending_; }

 private:
  absl::Status Flush(EdgeBlock& pending);

  const Sink sink_;
  Pending pending_;
};

}  // namespace ccf

#endif  // CCF_BASE_BLOCKS_BLOCK_PACKER_H_
