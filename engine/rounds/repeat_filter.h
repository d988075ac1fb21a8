// Drops repeated pairs before they cost a sort.
//
// As rounds converge, most of the pairs that they emit point at a few small nodes, and most of
// those are repeats. A small cache of recent pairs can catch those that come close together. For
// the others, each value that proves common gets a bit for every key.

#ifndef CCF_ENGINE_ROUNDS_REPEAT_FILTER_H_
#define CCF_ENGINE_ROUNDS_REPEAT_FILTER_H_

#include <array>
#include <cstdint>
#include <span>

#include "engine/runtime/workspace.h"

namespace ccf {

// Not thread-safe.
class RepeatFilter {
 public:
  // Holds at most `memory_bytes`. Keys must be below `key_limit`.
  RepeatFilter(Workspace* workspace, uint32_t key_limit, uint64_t memory_bytes, bool cache_recent);

  // Drops some of the pairs that it has passed before, and returns the others, moved to the front.
  // Fastest when a value comes many times in a row.
  std::span<const uint64_t> Filter(std::span<uint64_t> pairs);
  // The same, for pairs of mixed values whose repeats come close together.
  std::span<const uint64_t> FilterNearby(std::span<uint64_t> pairs);

  // Forgets all pairs.
  void Clear();

 private:
  // The values of one hash compete for a slot, until one is far enough ahead to get bits.
  struct Slot {
    uint32_t value = 0;
    int64_t lead = 0;
    uint32_t* bits = nullptr;
  };

  void Vote(uint32_t value, int64_t votes, Slot* slot);

  Buffer<uint64_t> recent_;  // By hash. Each is one more than a pair, so that 0 is none.
  std::array<Slot, 256> slots_;
  size_t words_per_value_;
  Buffer<uint32_t> words_;
  size_t used_words_ = 0;
};

}  // namespace ccf

#endif  // CCF_ENGINE_ROUNDS_REPEAT_FILTER_H_
