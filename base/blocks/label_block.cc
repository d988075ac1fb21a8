// A stored block of labels has three parts: the gaps between its nodes; for each node, which of the
// block's components it belongs to; and those components' labels, sizes and numbers, as three bit
// lists. The first two are packed lists: a width of 1, 2, 4 or 8 bytes, a count, and numbers of
// that width. So a node takes 2 bytes if its block has small gaps and few components.

#include "base/blocks/label_block.h"

#include <algorithm>
#include <functional>
#include <numeric>
#include <span>
#include <type_traits>

#include "base/blocks/bit_list.h"
#include "base/blocks/packed_list.h"
#include "base/coding.h"

namespace ccf {
namespace {

// How a block's nodes are encoded. The values are stored on disk. Only format 1 has the first and
// the last.
enum class NodeCoding : uint8_t { kColumn = 1, kNarrowGaps = 2, kWideGaps = 3 };

// The first byte of a block of components. In format 1 it is the IdType of a column.
constexpr char kBitLists = 3;

// The first of `ids`, and then each one's distance from the one before.
void PutGaps(std::span<const uint32_t> ids, std::string* out) {
  std::vector<uint32_t> gaps(ids.size());
  for (size_t i = 1; i < ids.size(); ++i) gaps[i] = ids[i] - ids[i - 1];
  PutFixed(ids.empty() ? 0 : ids.front(), out);
  PutPacked(gaps, out);
}

template <typename Int>
bool GetGaps(std::string_view* in, IdColumn* ids) {
  using Gap = std::make_unsigned_t<Int>;
  Gap first;
  std::vector<Gap> sums;
  if (!GetFixed(in, &first) || !GetPacked(in, &sums)) return false;
  std::inclusive_scan(sums.begin(), sums.end(), sums.begin(), std::plus(), first);
  ids->Clear(IdType::kInt);
  ids->AddInts(std::span(reinterpret_cast<const Int*>(sums.data()), sums.size()));
  return true;
}

bool GetNodes(std::string_view* in, IdColumn* nodes) {
  NodeCoding coding;
  if (!GetFixed(in, &coding)) return false;
  switch (coding) {
    case NodeCoding::kColumn:
      return nodes->DecodeFrom(in);
    case NodeCoding::kNarrowGaps:
      return GetGaps<uint32_t>(in, nodes);
    case NodeCoding::kWideGaps:
      return GetGaps<int64_t>(in, nodes);
  }
  return false;
}

}  // namespace

void ComponentBlock::Clear(IdType type) {
  ids.Clear(type);
  sizes.clear();
  numbers.clear();
}

void ComponentBlock::EncodeTo(std::string* out) const {
  PutFixed(kBitLists, out);
  PutBits(ids.narrow_ints(), out);
  PutBits(sizes, out);
  PutBits(numbers, out);
}

absl::Status ComponentBlock::DecodeFrom(std::string_view in) {
  bool valid = false;
  if (in.starts_with(kBitLists)) {
    in.remove_prefix(1);
    std::vector<uint32_t> roots;
    valid = GetBits(&in, &roots) && GetBits(&in, &sizes) && GetBits(&in, &numbers);
    ids.Clear(IdType::kInt);
    ids.AddInts(roots);
  } else {
    valid = ids.DecodeFrom(&in) && GetArray(&in, &sizes) && GetArray(&in, &numbers);
  }
  valid = valid && in.empty() && sizes.size() == size() && numbers.size() == size();
  return valid ? absl::OkStatus() : absl::DataLossError("a component block is damaged");
}

void LabelBlock::Clear(IdType type) {
  nodes.Clear(type);
  component_rows.clear();
  components.Clear(type);
}

void LabelBlock::EncodeTo(std::string* out) const {
  PutFixed(NodeCoding::kNarrowGaps, out);
  PutGaps(nodes.narrow_ints(), out);
  PutPacked(component_rows, out);
  components.EncodeTo(out);
}

absl::Status LabelBlock::DecodeFrom(std::string_view in) {
  if (GetNodes(&in, &nodes) && GetPacked(&in, &component_rows) && component_rows.size() == size() &&
      components.DecodeFrom(in).ok() && components.ids.type() == nodes.type()) {
    uint16_t last_row = 0;
    for (const uint16_t row : component_rows) last_row = std::max(last_row, row);
    if (nodes.empty() || last_row < components.size()) return absl::OkStatus();
  }
  return absl::DataLossError("a label block is damaged");
}

}  // namespace ccf
