// Tells an honest retry of a commit from a request id that is used again for other rows.

#ifndef CCF_STORAGE_GRAPHS_ROW_DIGEST_H_
#define CCF_STORAGE_GRAPHS_ROW_DIGEST_H_

#include <cstdint>

#include "base/blocks/edge_block.h"

namespace ccf::storage {

// A sum of the rows' hashes, so that their order, their blocks and the direction of each edge do
// not matter. It is stored, and so must never change.
class RowDigest {
 public:
  void Add(const EdgeBlock& block);
  void Include(const RowDigest& other) { sum_ += other.sum_; }
  // Never 0.
  uint32_t value() const { return sum_ != 0 ? sum_ : 1; }

 private:
  uint32_t sum_ = 0;
};

}  // namespace ccf::storage

#endif  // CCF_STORAGE_GRAPHS_ROW_DIGEST_H_
