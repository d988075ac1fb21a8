#include "base/blocks/snapshot.h"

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

}  // namespace ccf
