// A stored block has a column of ids, a width, the high half of its first digest, and for each row
// the gap to its high half in that many bytes, and its low half. The digests ascend within a run of
// blocks.

#include "base/blocks/groups.h"

#include <algorithm>
#include <bit>
#include <numeric>
#include <utility>

#include "base/coding.h"

namespace ccf {

void MemberBlock::Clear(IdType type) {
  members.Clear(type);
  keys.clear();
}

void MemberBlock::AddRange(const MemberBlock& other, size_t begin, size_t end) {
  members.AddRange(other.members, begin, end);
  keys.insert(keys.end(), other.keys.begin() + begin, other.keys.begin() + end);
}

void MemberBlock::SortByKey() {
  if (std::ranges::is_sorted(keys)) return;
  std::vector<uint32_t> rows(size());
  std::iota(rows.begin(), rows.end(), 0);
  std::ranges::sort(rows, {}, [this](uint32_t row) { return keys[row]; });
  IdColumn sorted(members.type());
  for (const uint32_t row : rows) sorted.AddFrom(members, row);
  members = std::move(sorted);
  std::ranges::sort(keys);
}

// Each key is the gap to the high half before it, in as few bytes as all gaps take, and then its
// low half.
void MemberBlock::EncodeTo(std::string* out) const {
  members.EncodeTo(out);
  uint64_t gaps = 0;
  for (size_t row = 1; row < size(); ++row) gaps |= keys[row].high - keys[row - 1].high;
  const uint8_t width = (std::bit_width(gaps) + 7) / 8;
  uint64_t high = keys.empty() ? 0 : keys[0].high;
  PutFixed(width, out);
  PutFixed(high, out);
  out->resize(out->size() + size() * (width + sizeof(uint64_t)));
  char* next = out->data() + out->size() - size() * (width + sizeof(uint64_t));
  for (const KeyDigest& key : keys) {
    Store(key.high - std::exchange(high, key.high), next);
    Store(key.low, next + width);
    next += width + sizeof(uint64_t);
  }
}

absl::Status MemberBlock::DecodeFrom(std::string_view in) {
  uint8_t width = 0;
  uint64_t high = 0;
  if (!members.DecodeFrom(&in) || !GetFixed(&in, &width) || !GetFixed(&in, &high) ||
      members.empty() || width > sizeof(high) ||
      in.size() != members.size() * (width + sizeof(uint64_t)))
    return absl::DataLossError("a block of group members is damaged");
  const uint64_t mask = width == 0 ? 0 : UINT64_MAX >> (64 - 8 * width);
  keys.resize(members.size());
  for (const char* next = in.data(); KeyDigest & key : keys) {
    high += Load<uint64_t>(next) & mask;
    key = {high, Load<uint64_t>(next + width)};
    next += width + sizeof(uint64_t);
  }
  return absl::OkStatus();
}

}  // namespace ccf
