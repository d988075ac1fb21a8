#include "base/label_block.h"

#include <algorithm>

#include "base/coding.h"

namespace ccf {

void ComponentBlock::Clear(IdType type) {
  ids.Clear(type);
  sizes.clear();
  numbers.clear();
}

void ComponentBlock::EncodeTo(std::string* out) const {
  ids.EncodeTo(out);
  PutArray(sizes, out);
  PutArray(numbers, out);
}

absl::Status ComponentBlock::DecodeFrom(std::string_view in) {
  const bool valid = ids.DecodeFrom(&in) && GetArray(&in, &sizes) && GetArray(&in, &numbers) &&
                     in.empty() && sizes.size() == size() && numbers.size() == size();
  return valid ? absl::OkStatus() : absl::DataLossError("a component block is damaged");
}

void LabelBlock::Clear(IdType type) {
  nodes.Clear(type);
  component_rows.clear();
  components.Clear(type);
}

void LabelBlock::EncodeTo(std::string* out) const {
  nodes.EncodeTo(out);
  PutArray(component_rows, out);
  components.EncodeTo(out);
}

absl::Status LabelBlock::DecodeFrom(std::string_view in) {
  if (nodes.DecodeFrom(&in) && GetArray(&in, &component_rows) && component_rows.size() == size() &&
      components.DecodeFrom(in).ok() && components.ids.type() == nodes.type()) {
    uint16_t last_row = 0;
    for (const uint16_t row : component_rows) last_row = std::max(last_row, row);
    if (nodes.empty() || last_row < components.size()) return absl::OkStatus();
  }
  return absl::DataLossError("a label block is damaged");
}

}  // namespace ccf
