// A hash that is the same in every process, for choices that must not depend on the run.

#ifndef CCF_ENGINE_KRUSKAL_MIX_H_
#define CCF_ENGINE_KRUSKAL_MIX_H_

#include <cstdint>

namespace ccf {

// The finaliser of SplitMix64 (Steele, Lea and Flood, 2014). Distinct numbers get distinct hashes.
constexpr uint64_t Mix(uint64_t x) {
  x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9;
  x = (x ^ x >> 27) * 0x94d049bb133111eb;
  return x ^ x >> 31;
}

}  // namespace ccf

#endif  // CCF_ENGINE_KRUSKAL_MIX_H_
