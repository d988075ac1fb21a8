// Files pairs under ranges of node numbers, to be taken out range by range.

#ifndef CCF_ENGINE_UNION_FIND_RANGE_QUEUE_H_
#define CCF_ENGINE_UNION_FIND_RANGE_QUEUE_H_

#include <cstdint>
#include <span>
#include <vector>

#include "absl/functional/function_ref.h"
#include "engine/ids/pair_source.h"
#include "engine/runtime/tape.h"

namespace ccf {

// If there are more ranges than there is memory for tapes, neighbours share a tape until one of
// them is wanted, and it is split then. So take the ranges in ascending or in descending order.
class RangeQueue {
 public:
  // Range r holds the numbers whose bits above `range_bits` are r.
  RangeQueue(Workspace* workspace, size_t range_count, int range_bits, uint64_t memory);

  // Files `pair` under its first number, whose range must not have been drained. Each of the
  // workspace's threads may call this at once, also from within Drain().
  void Push(int thread, Pair pair) {
    writers_[thread][group_of_[pair.first >> range_bits_]].Put(pair);
  }

  // Visits a range's pairs on the workspace's threads, and frees them.
  absl::Status Drain(size_t range,
                     absl::FunctionRef<void(int thread, std::span<const Pair>)> visit);

 private:
  // The ranges that share a tape on each thread.
  struct Group {
    size_t begin = 0;
    size_t end = 0;
  };

  void AddGroups(Group ranges);
  std::vector<Tape> RemoveGroup(uint16_t group);

  Workspace* const workspace_;
  const int range_bits_;
  size_t fan_out_;
  std::vector<Group> groups_;
  std::vector<uint16_t> unused_groups_;
  std::vector<uint16_t> group_of_;                // By range.
  std::vector<std::vector<TapeWriter>> writers_;  // By thread and group.
};

}  // namespace ccf

#endif  // CCF_ENGINE_UNION_FIND_RANGE_QUEUE_H_
