// Decides which member names a component: the one of highest priority, and then of smallest id.

#ifndef CCF_ENGINE_NAMING_PRIORITY_H_
#define CCF_ENGINE_NAMING_PRIORITY_H_

#include <bit>
#include <cstdint>
#include <optional>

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

// What a rule other than kSmallest goes by.
inline Attribute AttributeOf(LabelRule rule) {
  return rule == LabelRule::kOldest ? Attribute::kBirth : Attribute::kRank;
}

// The priority of a node that has this value of the rule's attribute, or none.
inline uint64_t PriorityOf(LabelRule rule, std::optional<double> value) {
  if (rule == LabelRule::kOldest) return OrderedBits(-value.value_or(1));
  return rule == LabelRule::kRank && value ? OrderedBits(*value) : 0;
}

}  // namespace ccf

#endif  // CCF_ENGINE_NAMING_PRIORITY_H_
