// Merges sorted runs, and drops repeats.
//
// A heap would mispredict several branches for each key. Instead, the next few blocks of each run
// are decoded into a window that fits the cache. The keys that no undecoded one can come before are
// then merged two lists at a time, without branches.

#ifndef CCF_ENGINE_SORT_MERGER_H_
#define CCF_ENGINE_SORT_MERGER_H_

#include <cstdint>
#include <span>
#include <vector>

#include "engine/runtime/monitor.h"
#include "engine/runtime/workspace.h"
#include "engine/sort/sorted_run.h"

namespace ccf {

// Not thread-safe.
template <typename Key>
class Merger {
 public:
  // Overwrites `memory` during Merge(), and only then.
  Merger(Workspace* workspace, std::span<Key> memory) : workspace_(workspace), memory_(memory) {}

  // The most runs that the memory can merge at once.
  size_t fan_in() const;

  // Writes the keys of `runs` that lie in `range`, until the workspace fails. Advances `monitor`,
  // if there is one, by the keys that it reads.
  void Merge(std::span<const SortedRun<Key>> runs, KeyRange<Key> range, RunWriter<Key>* out,
             Monitor* monitor);

 private:
  struct Input {
    BlockCursor<Key> cursor;  // At the first block that is not decoded.
    std::span<Key> room;      // Its part of the window.
    std::span<Key> keys;      // Decoded, and not yet merged.
  };

  void Open(std::span<const SortedRun<Key>> runs, Key first);
  static void Refill(KeyRange<Key> range, Input* input);
  size_t TakeLists(KeyRange<Key> range);

  Workspace* const workspace_;
  const std::span<Key> memory_;
  std::vector<Input> inputs_;
  std::vector<std::span<const Key>> lists_;
  Key* merged_ = nullptr;  // Each of these is as large as the window.
  Key* spare_ = nullptr;
};

}  // namespace ccf

#endif  // CCF_ENGINE_SORT_MERGER_H_
