// Finds which numbers stand in a graph's rows.

#ifndef CCF_ENGINE_IDS_NODE_BITS_H_
#define CCF_ENGINE_IDS_NODE_BITS_H_

#include <cstdint>
#include <utility>

#include "absl/status/statusor.h"
#include "engine/ids/pair_source.h"
#include "engine/runtime/tape.h"

namespace ccf {

// A bit for each number, to be read once, in ascending order. Holds a page. Not thread-safe.
class NodeBits {
 public:
  enum class Rows { kAll, kEdges };

  // Scans a graph of additions, with most of the free memory for the while.
  static absl::StatusOr<NodeBits> Find(const PairSource& graph, Rows rows, Workspace* workspace);

  // How many bits are set.
  uint64_t count() const { return count_; }

  bool Next() {
    if (next_ % 64 == 0) word_ = words_.Get<uint64_t>();
    return (word_ >> (next_++ % 64) & 1) != 0;
  }

 private:
  NodeBits(TapeReader words, uint64_t count) : words_(std::move(words)), count_(count) {}

  TapeReader words_;
  uint64_t count_;
  uint64_t word_ = 0;  // That holds the bit of `next_`.
  uint32_t next_ = 0;
};

}  // namespace ccf

#endif  // CCF_ENGINE_IDS_NODE_BITS_H_
