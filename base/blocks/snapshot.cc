#include "base/blocks/snapshot.h"

#include <algorithm>
#include <cmath>

#include "base/blocks/bit_list.h"
#include "base/coding.h"

namespace ccf {

void PairBlock::Clear() {
  sources.clear();
  targets.clear();
  weights.clear();
}

void PairBlock::EncodeTo(std::string* out) const {
  PutAscending(sources, out);
  PutBits(targets, out);
  PutArray(weights, out);
}

absl::Status PairBlock::DecodeFrom(std::string_view in) {
  const bool valid = GetAscending(&in, &sources) && GetBits(&in, &targets) &&
                     GetArray(&in, &weights) && in.empty() && size() > 0 &&
                     size() <= kPairBlockRows && targets.size() == size() &&
                     (weights.empty() || weights.size() == size());
  return valid ? absl::OkStatus() : absl::DataLossError("a block of pairs is damaged");
}

// Whole numbers that lie close together, as births do, are a bit list of distances from the least.
void ValueBlock::EncodeTo(std::string* out) const {
  PutAscending(nodes, out);
  const double least = *std::min_element(values.begin(), values.end());
  std::vector<uint32_t> distances;
  for (const double value : values) {
    if (!std::isfinite(value - least) || value - least > UINT32_MAX) break;
    const auto distance = static_cast<uint32_t>(value - least);
    if (least + distance != value) break;
    distances.push_back(distance);
  }
  const bool packed = distances.size() == size();
  PutArray(packed ? std::vector{least} : values, out);
  if (packed) PutBits(distances, out);
}

absl::Status ValueBlock::DecodeFrom(std::string_view in) {
  bool valid = GetAscending(&in, &nodes) && GetArray(&in, &values) && !values.empty();
  if (valid && !in.empty()) {
    std::vector<uint32_t> distances;
    valid = GetBits(&in, &distances) && in.empty();
    const double least = values[0];
    values.assign(distances.begin(), distances.end());
    for (double& value : values) value += least;
  }
  return valid && size() > 0 && values.size() == size()
             ? absl::OkStatus()
             : absl::DataLossError("a block of births or ranks is damaged");
}

}  // namespace ccf
