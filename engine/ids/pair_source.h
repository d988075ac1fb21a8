// A graph whose ids have been replaced by 32-bit numbers in the same order.

#ifndef CCF_ENGINE_IDS_PAIR_SOURCE_H_
#define CCF_ENGINE_IDS_PAIR_SOURCE_H_

#include <array>
#include <cstdint>
#include <span>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "base/blocks/edge_block.h"

namespace ccf {

// Two node numbers.
struct Pair {
  uint32_t first;
  uint32_t second;
};

// Consecutive rows of one edge block, at most kMaxBatchRows. A node stands as an edge to itself.
struct PairBatch {
  BlockKind kind = BlockKind::kAddEdges;
  uint32_t block = 0;      // The block's index, which orders additions and removals.
  uint32_t first_row = 0;  // In a block of additions, the row at which the batch starts.
  std::span<const uint32_t> sources;
  std::span<const uint32_t> targets;
  std::span<const double> weights;  // One for each row, or none.
  // Says that the rows are nodes with the smallest nodes of their components. All such batches are
  // scanned before any other, and no node is a source in them twice.
  bool are_labels = false;

  size_t size() const { return sources.size(); }
};

inline constexpr size_t kMaxBatchRows = 8192;

// Holds the sources and the targets of a batch that is made from another.
using PairRoom = std::array<std::array<uint32_t, kMaxBatchRows>, 2>;

class PairSource {
 public:
  using Visitor = absl::FunctionRef<absl::Status(int thread, const PairBatch& batch)>;

  virtual ~PairSource() = default;

  // All numbers are below this. One that stands in no pair is not a node.
  virtual uint32_t number_limit() const = 0;
  // About how many rows there are, for planning and progress.
  virtual uint64_t row_estimate() const = 0;

  // Visits every row once, on the workspace's threads and in no order, until the workspace fails.
  // May be called again. It takes at most a page of the workspace's memory for each thread.
  virtual absl::Status Scan(Visitor visit) const = 0;
  // The same, but it may skip any row that is not a removal.
  virtual absl::Status ScanRemovals(Visitor visit) const { return Scan(visit); }
};

}  // namespace ccf

#endif  // CCF_ENGINE_IDS_PAIR_SOURCE_H_
