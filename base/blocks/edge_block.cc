// A stored block has its BlockKind, a column of sources, a column of targets, and a list of 8-byte
// weights or ranks. A column is an IdType and two lists:
//
//     ints that all lie in [0, 2^32)    the ids, at 4 bytes each    empty
//     other ints                        empty                       the ids, at 8 bytes each
//     text                              where each id ends          the bytes of all ids

#include "base/blocks/edge_block.h"

#include <algorithm>
#include <limits>

#include "base/coding.h"

namespace ccf {
namespace {

// Not std::minmax_element, which tracks positions and so cannot be vectorised.
template <typename Int>
void FindBounds(std::span<const Int> ids, GraphShape* shape) {
  Int low = std::numeric_limits<Int>::max();
  Int high = std::numeric_limits<Int>::min();
  for (const Int id : ids) {
    low = std::min(low, id);
    high = std::max(high, id);
  }
  shape->min_id = low;
  shape->max_id = high;
}

GraphShape ShapeOf(const IdColumn& ids) {
  GraphShape shape{.id_type = ids.type(), .id_count = ids.size()};
  if (ids.type() == IdType::kInt) {
    ids.narrow() ? FindBounds(ids.narrow_ints(), &shape) : FindBounds(ids.wide_ints(), &shape);
  }
  return shape;
}

}  // namespace

void EdgeBlock::Clear(BlockKind new_kind, IdType type) {
  kind = new_kind;
  sources.Clear(type);
  targets.Clear(type);
  weights.clear();
}

void EdgeBlock::AddRange(const EdgeBlock& other, size_t begin, size_t end) {
  sources.AddRange(other.sources, begin, end);
  if (HoldsEdges(kind)) targets.AddRange(other.targets, begin, end);
  if (!other.weights.empty()) {
    weights.insert(weights.end(), other.weights.begin() + begin, other.weights.begin() + end);
  }
}

void EdgeBlock::EncodeTo(std::string* out) const {
  PutFixed(kind, out);
  sources.EncodeTo(out);
  targets.EncodeTo(out);
  PutArray(weights, out);
}

absl::Status EdgeBlock::DecodeFrom(std::string_view in) {
  const bool valid =
      GetFixed(&in, &kind) && kind >= BlockKind::kAddEdges && kind <= BlockKind::kRankNodes &&
      sources.DecodeFrom(&in) && targets.DecodeFrom(&in) && GetArray(&in, &weights) && in.empty() &&
      targets.type() == sources.type() && targets.size() == (HoldsEdges(kind) ? size() : 0) &&
      (weights.empty() || weights.size() == size());
  return valid ? absl::OkStatus() : absl::DataLossError("an edge block is damaged");
}

void GraphShape::Include(const EdgeBlock& block) {
  if (IsRemoval(block.kind) || block.kind == BlockKind::kRankNodes) return;
  Include(ShapeOf(block.sources));
  Include(ShapeOf(block.targets));
}

void GraphShape::Include(const GraphShape& other) {
  if (other.id_count == 0) return;
  min_id = id_count == 0 ? other.min_id : std::min(min_id, other.min_id);
  max_id = id_count == 0 ? other.max_id : std::max(max_id, other.max_id);
  id_count += other.id_count;
}

}  // namespace ccf
