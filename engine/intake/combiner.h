// Unites small int ids as they arrive, so that their edges never reach the disk.
//
// An id is its own number here. That pays only once the ids have proved to lie close together, and
// a later one may still turn out far too large. So the caller keeps the blocks that are refused,
// and at the end either they join the forest, or the forest joins them.

#ifndef CCF_ENGINE_INTAKE_COMBINER_H_
#define CCF_ENGINE_INTAKE_COMBINER_H_

#include <atomic>
#include <cstdint>
#include <memory>
#include <optional>

#include "absl/status/statusor.h"
#include "base/blocks/edge_block.h"
#include "engine/filter/row_filter.h"
#include "engine/intake/block_spool.h"
#include "engine/job.h"
#include "engine/union_find/memory_forest.h"

namespace ccf {

class Combiner {
 public:
  // Whether a job needs nothing of the edges but their components.
  static bool Suits(const JobOptions& options);

  // Takes most of the free memory.
  Combiner(const JobOptions& options, const GraphShape& schema, Workspace* workspace);

  // Whether the forest is right for a graph of this shape. Thread-safe.
  bool Fits(const GraphShape& shape) const;
  // Takes a block of a graph that fits with it. Each of the workspace's threads may call it at
  // once.
  absl::Status Add(int thread, const EdgeBlock& block, const GraphShape& shape);

  // One of these two comes last.
  MemoryForest* forest() { return &forest_; }
  // Adds an edge from each node to its root to `spool`, whose shape covers all the blocks.
  absl::Status MoveTo(BlockSpool* spool);

  // The edges that it has taken, less those that MoveTo() gave back.
  int64_t net_edges() const { return net_edges_; }

 private:
  Workspace* const workspace_;
  const std::optional<double> threshold_;
  const std::unique_ptr<RowPredicate> weak_edges_;  // Null without a threshold.
  std::optional<BatchFilter> filter_;
  MemoryForest forest_;
  std::atomic<uint32_t> number_limit_ = 0;  // Above all the ids in the forest.
  std::atomic<int64_t> net_edges_ = 0;
};

}  // namespace ccf

#endif  // CCF_ENGINE_INTAKE_COMBINER_H_
