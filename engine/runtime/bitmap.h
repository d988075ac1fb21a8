// A set of small numbers, in a bit each.

#ifndef CCF_ENGINE_RUNTIME_BITMAP_H_
#define CCF_ENGINE_RUNTIME_BITMAP_H_

#include <atomic>
#include <cstdint>

#include "engine/runtime/prefetch.h"
#include "engine/runtime/workspace.h"

namespace ccf {

// Starts empty. Threads may read at once, or use the atomic methods at once.
class Bitmap {
 public:
  // The `size` that fits `bytes`.
  static uint64_t Capacity(uint64_t bytes) { return 8 * bytes + 1; }

  // For the numbers below `size`.
  Bitmap(Workspace* workspace, uint64_t size)
      : words_(workspace->Allocate<uint64_t>(size / 64 + 1)) {}

  bool operator[](uint64_t i) const { return (words_[i / 64] & Bit(i)) != 0; }
  void Set(uint64_t i) { words_[i / 64] |= Bit(i); }
  void Reset(uint64_t i) { words_[i / 64] &= ~Bit(i); }
  // Reads atomically. It is one pointer, so a loop can keep it in a register.
  struct View {
    bool operator[](uint64_t i) const {
      return (std::atomic_ref(words[i / 64]).load(std::memory_order_relaxed) & Bit(i)) != 0;
    }
    void Prefetch(uint64_t i) const { ccf::Prefetch(&words[i / 64]); }
    uint64_t* words;
  };
  View view() const { return {words_.data()}; }
  // Much quicker than SetAtomically(), but may undo what another thread sets at that moment.
  void SetLossily(uint64_t i) {
    const std::atomic_ref word(words_[i / 64]);
    word.store(word.load(std::memory_order_relaxed) | Bit(i), std::memory_order_relaxed);
  }
  // Returns whether this call was the one that set the bit.
  bool SetAtomically(uint64_t i) {
    if (view()[i]) return false;
    return (std::atomic_ref(words_[i / 64]).fetch_or(Bit(i), std::memory_order_relaxed) & Bit(i)) ==
           0;
  }

 private:
  static uint64_t Bit(uint64_t i) { return uint64_t{1} << (i % 64); }

  Buffer<uint64_t> words_;
};

}  // namespace ccf

#endif  // CCF_ENGINE_RUNTIME_BITMAP_H_
