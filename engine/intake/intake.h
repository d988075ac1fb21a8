// Takes a graph whose blocks go by only once, and numbers its ids as they arrive.
//
// Int ids that may turn out to lie close together are not numbered. They are kept as they are, or
// united at once if the job allows.

#ifndef CCF_ENGINE_INTAKE_INTAKE_H_
#define CCF_ENGINE_INTAKE_INTAKE_H_

#include <functional>
#include <memory>
#include <optional>

#include "absl/status/statusor.h"
#include "base/blocks/edge_block.h"
#include "engine/ids/numberer.h"
#include "engine/intake/block_queue.h"
#include "engine/intake/block_spool.h"
#include "engine/intake/combiner.h"

namespace ccf {

// The memory to set aside for the tapes of a graph whose size is not known.
uint64_t IntakeTapeBytes(uint64_t memory_bytes);

// Works on the workspace's threads, and holds nearly all its free memory until Finish(). For one
// thread at a time.
class Intake {
 public:
  // Whether it numbers a graph that starts with this block, which holds no ranks.
  static bool Numbers(const EdgeBlock& first);

  struct Options {
    // If set, the graph is good for this job alone.
    std::optional<JobOptions> job;
    // If set, it sees each block first, on any of the workspace's threads.
    std::function<absl::Status(const EdgeBlock&)> inspect;
  };

  // The graph has the ids and weights of `schema`.
  Intake(const GraphShape& schema, Workspace* workspace, Options options = {});

  // Takes a block of additions or ranks, as BlockQueue::Push() does.
  absl::Status Add(EdgeBlock& block);

  // Call it once. The result must not outlive this.
  absl::StatusOr<NumberedGraph> Finish(Monitor* monitor);

  // After Finish(): the graph's shape and ranks, and those of its blocks that were kept.
  const EdgeSource& kept() const { return spool_; }
  // The job must add this to its count of edges, and start from this forest unless it is null.
  int64_t combined_edges() const { return combiner_ ? combiner_->net_edges() : 0; }
  MemoryForest* forest() const { return forest_; }

 private:
  void Begin(const EdgeBlock& first);
  absl::Status Consume(int thread, uint32_t index, const EdgeBlock& block);

  Workspace* const workspace_;
  const Options options_;
  BlockSpool spool_;
  bool begun_ = false;
  // At most one of these two is set.
  std::unique_ptr<Numberer> numberer_;
  std::optional<Combiner> combiner_;
  MemoryForest* forest_ = nullptr;
  BlockQueue queue_;
};

}  // namespace ccf

#endif  // CCF_ENGINE_INTAKE_INTAKE_H_
