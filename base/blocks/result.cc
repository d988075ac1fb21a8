#include "base/blocks/result.h"

namespace ccf {

void NodeLabels::Clear(IdType type) {
  nodes.Clear(type);
  components.Clear(type);
  sizes.clear();
  numbers.clear();
}

void NodeLabels::AddLabelFrom(const NodeLabels& other, size_t row) {
  components.AddFrom(other.components, row);
  sizes.push_back(other.sizes[row]);
  numbers.push_back(other.numbers[row]);
}

SizeCounts PatchPlacement::Combine(SizeCounts under, const SizeCounts& patch) const {
  for (const auto& [size, count] : patch) under[size] += count;
  for (const Replaced& component : replaced) {
    if (--under[component.size] == 0) under.erase(component.size);
  }
  return under;
}

}  // namespace ccf
