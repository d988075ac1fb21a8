// A graph in scratch files, for work that has no store to read it from.

#ifndef CCF_ENGINE_INTAKE_BLOCK_SPOOL_H_
#define CCF_ENGINE_INTAKE_BLOCK_SPOOL_H_

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/synchronization/mutex.h"
#include "base/blocks/edge_block.h"
#include "engine/resources.h"
#include "engine/runtime/spill_disk.h"

namespace ccf {

// Holds additions, in the order in which they come, and keeps a block of memory for each thread
// that adds. It stands for the graph's own storage, so its files do not count against the quota on
// spilling. Add all the blocks before reading any. Thread-safe.
class BlockSpool final : public EdgeSource {
 public:
  // The graph has the ids and weights of `schema`.
  BlockSpool(const GraphShape& schema, Resources resources);

  // `thread` is below Resources::threads, and no two threads may give the same one at once.
  absl::Status Add(const EdgeBlock& block, int thread = 0);
  // The two halves of Add(), for a block that holds no ranks. Cover() widens the shape and returns
  // it, and may be all that is done with a block that is kept elsewhere.
  GraphShape Cover(const EdgeBlock& block);
  absl::Status Append(const EdgeBlock& block, int thread = 0);

  GraphShape shape() const override { return shape_; }
  size_t block_count() const override { return entries_.size(); }
  BlockKind kind(size_t index) const override { return entries_[index].kind; }
  absl::Status Read(size_t index, EdgeBlock* block) const override;
  const EdgeSource* ranks() const override { return ranks_.get(); }

 private:
  struct Entry {
    uint64_t offset;
    uint32_t bytes;
    uint16_t lane;
    BlockKind kind;
  };
  // The system lets one thread at a time write to a file, so each has its own.
  struct Lane {
    std::unique_ptr<SpillFile> file;
    uint64_t bytes = 0;
    std::string frame;
  };

  const Resources resources_;
  SpillDisk disk_;
  std::vector<Lane> lanes_;

  absl::Mutex mutex_;  // For the rest, while blocks are added.
  GraphShape shape_;
  std::vector<Entry> entries_;
  std::unique_ptr<BlockSpool> ranks_;
};

}  // namespace ccf

#endif  // CCF_ENGINE_INTAKE_BLOCK_SPOOL_H_
