#include "storage/graphs/row_digest.h"

#include <algorithm>
#include <array>
#include <bit>
#include <numeric>

#include "base/coding.h"

namespace ccf::storage {
namespace {

// The loops below have this fixed length and 32-bit lanes, so that they are vectorised.
constexpr size_t kDigestRows = 256;
using Hashes = std::array<uint32_t, kDigestRows>;

uint32_t Scramble(uint32_t bits) {
  bits *= 0x9e3779b1;
  return bits ^ bits >> 15;
}

// A number below 2^32 stays as it is.
uint32_t Narrow(uint64_t bits) { return bits ^ Scramble(bits >> 32); }

void HashIds(const IdColumn& ids, size_t begin, size_t count, Hashes& hashes) {
  if (ids.type() == IdType::kText) {
    for (size_t i = 0; i < count; ++i) hashes[i] = Checksum(ids.Text(begin + i));
  } else if (ids.narrow()) {
    std::copy_n(&ids.narrow_ints()[begin], count, hashes.begin());
  } else {
    std::transform(&ids.wide_ints()[begin], &ids.wide_ints()[begin] + count, hashes.begin(),
                   Narrow);
  }
}

}  // namespace

void RowDigest::Add(const EdgeBlock& block) {
  Hashes sources = {};
  Hashes targets = {};
  Hashes weights = {};
  Hashes rows;
  const uint32_t kind = static_cast<uint32_t>(block.kind) * 0x85ebca6b;
  for (size_t begin = 0; begin < block.size(); begin += kDigestRows) {
    const size_t count = std::min(kDigestRows, block.size() - begin);
    HashIds(block.sources, begin, count, sources);
    if (HoldsEdges(block.kind)) HashIds(block.targets, begin, count, targets);
    for (size_t i = 0; i < count && !block.weights.empty(); ++i)
      weights[i] = Narrow(std::bit_cast<uint64_t>(block.weights[begin + i]));
    for (size_t i = 0; i < kDigestRows; ++i)
      rows[i] = Scramble((Scramble(sources[i] + kind) + Scramble(targets[i] + kind)) ^ weights[i]);
    sum_ = std::reduce(rows.begin(), rows.begin() + count, sum_);
  }
}

}  // namespace ccf::storage
