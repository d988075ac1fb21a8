// Hands blocks from the thread that receives them to the threads of a workspace.

#ifndef CCF_ENGINE_INTAKE_BLOCK_QUEUE_H_
#define CCF_ENGINE_INTAKE_BLOCK_QUEUE_H_

#include <cstdint>
#include <deque>
#include <functional>
#include <thread>
#include <vector>

#include "absl/status/status.h"
#include "absl/synchronization/mutex.h"
#include "base/blocks/edge_block.h"
#include "engine/runtime/workspace.h"

namespace ccf {

// Blocks change hands by swapping, so none is copied and their memory goes round. For one thread at
// a time, which must not use the workspace's threads itself until Drain() has returned.
class BlockQueue {
 public:
  // Is called on the workspace's threads, in no order. The blocks are numbered from 0.
  using Consumer = std::function<absl::Status(int thread, uint32_t index, const EdgeBlock&)>;

  BlockQueue(Workspace* workspace, Consumer consume)
      : workspace_(workspace), consume_(std::move(consume)) {}
  ~BlockQueue() { Drain().IgnoreError(); }

  // Takes the contents of `block`, and leaves any in their place. Waits while the consumers are
  // behind. Returns the workspace's status, so an error may be that of an earlier block.
  absl::Status Push(EdgeBlock& block);
  // Waits until all blocks are consumed. The last call.
  absl::Status Drain();

 private:
  absl::Status Start();
  void Consume(int thread);

  Workspace* const workspace_;
  const Consumer consume_;

  absl::Mutex mutex_;
  std::deque<EdgeBlock> waiting_ ABSL_GUARDED_BY(mutex_);
  std::vector<EdgeBlock> spare_ ABSL_GUARDED_BY(mutex_);
  uint32_t taken_ ABSL_GUARDED_BY(mutex_) = 0;
  bool closed_ ABSL_GUARDED_BY(mutex_) = false;
  std::thread leader_;
};

}  // namespace ccf

#endif  // CCF_ENGINE_INTAKE_BLOCK_QUEUE_H_
