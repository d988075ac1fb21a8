// Asks for a cache line ahead of its use.

#ifndef CCF_ENGINE_RUNTIME_PREFETCH_H_
#define CCF_ENGINE_RUNTIME_PREFETCH_H_

#include <cstddef>

namespace ccf {

// How many steps ahead a short loop should ask. Memory far from the processor takes that long, and
// a distance of 16 gains only half as much.
inline constexpr size_t kPrefetchDistance = 64;

inline void Prefetch(const void* address) {
  __builtin_prefetch(address);
  // Without a side effect, GCC drops the calls to any function that does nothing but prefetch.
  asm volatile("");
}

}  // namespace ccf

#endif  // CCF_ENGINE_RUNTIME_PREFETCH_H_
