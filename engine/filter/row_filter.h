// Drops rows from a graph as it is scanned.

#ifndef CCF_ENGINE_FILTER_ROW_FILTER_H_
#define CCF_ENGINE_FILTER_ROW_FILTER_H_

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "engine/ids/pair_source.h"
#include "engine/runtime/workspace.h"

namespace ccf {

// The parts of a row to leave out: 0 if it stays whole. Dropping an end drops the edge too.
using DropMask = uint8_t;
inline constexpr DropMask kDropEdge = 1;
inline constexpr DropMask kDropSource = 2;
inline constexpr DropMask kDropTarget = 4;

// What becomes of the ends that outlive a dropped edge. Where every number is a node, they need no
// row to say so.
enum class Orphans { kDeclare, kForget };

class RowPredicate {
 public:
  virtual ~RowPredicate() = default;

  // Sets the mask of each row of a batch of additions, or returns false if all stay. Each of the
  // workspace's threads may call this at once.
  virtual bool Decide(int thread, const PairBatch& batch, std::span<DropMask> drops) = 0;
};

// Filters batches of additions, as FilterRows() does. Each of `threads` threads may call it at
// once.
class BatchFilter {
 public:
  BatchFilter(RowPredicate* predicate, Orphans orphans, int threads);
  ~BatchFilter();

  // Gives `visit` what is left of `batch`, in up to three parts.
  absl::Status Apply(int thread, const PairBatch& batch, PairSource::Visitor visit);

 private:
  struct Lane;

  RowPredicate* const predicate_;
  const Orphans orphans_;
  std::vector<Lane> lanes_;
};

// The additions of `graph` that `predicate` lets stay. Orphans are declared in rows of kAddNodes.
// Rows lose their exact positions, but stay among those of the batch that they came in.
std::unique_ptr<PairSource> FilterRows(std::unique_ptr<PairSource> graph,
                                       std::unique_ptr<RowPredicate> predicate, Orphans orphans,
                                       Workspace* workspace);

}  // namespace ccf

#endif  // CCF_ENGINE_FILTER_ROW_FILTER_H_
