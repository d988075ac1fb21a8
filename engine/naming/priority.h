// Decides which member names a component: the one of highest priority, and then of smallest id.

#ifndef CCF_ENGINE_NAMING_PRIORITY_H_
#define CCF_ENGINE_NAMING_PRIORITY_H_

#include <bit>
#include <compare>
#include <cstdint>

#include "base/blocks/snapshot.h"
#include "engine/job.h"

namespace ccf {

// A positive number that sorts as `value` does, which must not be NaN.
inline uint64_t OrderedBits(double value) {
  const auto bits = std::bit_cast<uint64_t>(value + 0.0);  // The sum makes -0 into 0.
  return bits >> 63 != 0 ? ~bits : bits | uint64_t{1} << 63;
}
inline double FromOrderedBits(uint64_t bits) {
  return std::bit_cast<double>(bits >> 63 != 0 ? bits ^ uint64_t{1} << 63 : ~bits);
}

constexpr bool GoesByAge(LabelRule rule) {
  return rule == LabelRule::kOldest || rule == LabelRule::kOldestRank;
}
constexpr bool GoesByRank(LabelRule rule) {
  return rule == LabelRule::kRank || rule == LabelRule::kOldestRank;
}

// A part that the rule does not go by is the same for all nodes.
struct Priority {
  auto operator<=>(const Priority&) const = default;

  uint64_t age = 0;
  uint64_t rank = 0;
};

}  // namespace ccf

#endif  // CCF_ENGINE_NAMING_PRIORITY_H_
