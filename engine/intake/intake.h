// Takes a graph whose blocks go by only once, and numbers its ids as they arrive.
//
// Int ids that may turn out to lie close together are not numbered, but kept as they are.

#ifndef CCF_ENGINE_INTAKE_INTAKE_H_
#define CCF_ENGINE_INTAKE_INTAKE_H_

#include <memory>

#include "absl/status/statusor.h"
#include "base/blocks/edge_block.h"
#include "engine/ids/numberer.h"
#include "engine/intake/block_queue.h"
#include "engine/intake/block_spool.h"

namespace ccf {

// The memory to set aside for the tapes of a graph whose size is not known.
uint64_t IntakeTapeBytes(uint64_t memory_bytes);

// Works on the workspace's threads, and holds nearly all its free memory until Finish(). For one
// thread at a time.
class Intake {
 public:
  // Whether it numbers a graph that starts with this block, which holds no ranks.
  static bool Numbers(const EdgeBlock& first);

  // The graph has the ids and weights of `schema`.
  Intake(const GraphShape& schema, Workspace* workspace);

  // Takes a block of additions or ranks, as BlockQueue::Push() does.
  absl::Status Add(EdgeBlock& block);

  // Call it once. The result must not outlive this.
  absl::StatusOr<NumberedGraph> Finish(Monitor* monitor);

  // After Finish(): the graph's shape and ranks, and those of its blocks that were kept.
  const EdgeSource& kept() const { return spool_; }

 private:
  absl::Status Consume(int thread, uint32_t index, const EdgeBlock& block);

  Workspace* const workspace_;
  BlockSpool spool_;
  bool begun_ = false;
  std::unique_ptr<Numberer> numberer_;
  BlockQueue queue_;
};

}  // namespace ccf

#endif  // CCF_ENGINE_INTAKE_INTAKE_H_
