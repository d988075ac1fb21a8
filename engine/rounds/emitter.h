// Where a reducer's pairs go.

#ifndef CCF_ENGINE_ROUNDS_EMITTER_H_
#define CCF_ENGINE_ROUNDS_EMITTER_H_

#include <array>
#include <cstdint>
#include <span>

#include "engine/rounds/repeat_filter.h"
#include "engine/sort/sorter.h"

namespace ccf {

// Takes one thread's pairs, and passes them in batches through the filter to the sorter.
class Emitter {
 public:
  Emitter(RepeatFilter* filter, Sorter<uint64_t>* sorter, int thread)
      : filter_(filter), sorter_(sorter), thread_(thread) {}
  Emitter(const Emitter&) = delete;
  Emitter& operator=(const Emitter&) = delete;

  void Emit(uint32_t key, uint32_t value) {
    *next_++ = MakeKey(key, value);
    if (next_ == batch_.end()) Flush();
  }
  void CountNewPair() { ++new_pairs_; }
  // Emits pairs that ascend by key, and counts each as new. Overwrites them.
  void EmitNewPairs(std::span<uint64_t> pairs) {
    emitted_ += pairs.size();
    new_pairs_ += pairs.size();
    sorter_->AddAll(thread_, filter_->FilterNearby(pairs));
  }

  int thread() const { return thread_; }

  // Call this after the last pair, and before reading the counts.
  void Flush() {
    const std::span<uint64_t> pairs(batch_.data(), next_);
    next_ = batch_.data();
    emitted_ += pairs.size();
    sorter_->AddAll(thread_, filter_->Filter(pairs));
  }
  uint64_t emitted() const { return emitted_; }
  uint64_t new_pairs() const { return new_pairs_; }

 private:
  RepeatFilter* const filter_;
  Sorter<uint64_t>* const sorter_;
  const int thread_;
  uint64_t emitted_ = 0;
  uint64_t new_pairs_ = 0;
  std::array<uint64_t, 512> batch_;
  uint64_t* next_ = batch_.data();
};

}  // namespace ccf

#endif  // CCF_ENGINE_ROUNDS_EMITTER_H_
