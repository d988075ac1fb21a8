// Asks for a cache line ahead of its use.

#ifndef CCF_ENGINE_RUNTIME_PREFETCH_H_
#define CCF_ENGINE_RUNTIME_PREFETCH_H_

namespace ccf {

inline void Prefetch(const void* address) {
  __builtin_prefetch(address);
  // Without a side effect, GCC drops the calls to any function that does nothing but prefetch.
  asm volatile("");
}

}  // namespace ccf

#endif  // CCF_ENGINE_RUNTIME_PREFETCH_H_
