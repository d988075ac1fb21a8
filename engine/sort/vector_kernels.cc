#include "engine/sort/vector_kernels.h"

#include <algorithm>
#include <array>
#include <utility>

// Highway compiles this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "engine/sort/vector_kernels.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace ccf::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::CappedTag<uint64_t, 8>;
using Vector = hn::Vec<Tag>;
using Keys = std::span<const uint64_t>;

// For each mask, the lanes that it selects.
constexpr auto kSelectedLanes = [] {
  std::array<std::array<uint32_t, 8>, 256> table = {};
  for (size_t mask = 0; mask < table.size(); ++mask) {
    for (uint32_t lane = 0, count = 0; lane < 8; ++lane) {
      if ((mask >> lane & 1) != 0) table[mask][count++] = lane;
    }
  }
  return table;
}();

HWY_INLINE uint8_t BitsOf(hn::Mask<Tag> mask) {
  std::array<uint8_t, 8> bytes;
  hn::StoreMaskBits(Tag(), mask, bytes.data());
  uint8_t bits = bytes[0];
  // GCC 12 can widen a mask register by storing one byte and loading eight. This makes it go by way
  // of an ordinary register.
  asm("" : "+r"(bits));
  return bits;
}

// As hn::Compress(), whose table GCC copies to the stack on every call.
HWY_INLINE Vector Select(Vector keys, uint8_t mask) {
  const Tag d;
  const auto lanes = hn::LoadU(hn::Rebind<uint32_t, Tag>(), kSelectedLanes[mask].data());
  return hn::TableLookupLanes(keys, hn::IndicesFromVec(d, hn::PromoteTo(d, lanes)));
}

size_t Unique(std::span<uint64_t> keys) {
  const Tag d;
  size_t count = 0;
  size_t i = 0;
  for (; i + hn::Lanes(d) < keys.size(); i += hn::Lanes(d)) {
    const Vector some = hn::LoadU(d, &keys[i]);
    const uint8_t differs_from_next = BitsOf(hn::Ne(some, hn::LoadU(d, &keys[i + 1])));
    hn::StoreU(Select(some, differs_from_next), d, &keys[count]);
    count += hwy::PopCount(differs_from_next);
  }
  for (; i < keys.size(); ++i) {
    if (i + 1 == keys.size() || keys[i] != keys[i + 1]) keys[count++] = keys[i];
  }
  return count;
}

// Sorts lanes that rise and then fall, or fall and then rise.
HWY_INLINE Vector SortBitonic(Vector keys) {
  const Tag d;
  const Vector lane = hn::Iota(d, 0);
  HWY_UNROLL(3)
  for (size_t distance = hn::Lanes(d) / 2; distance > 0; distance /= 2) {
    const Vector bit = hn::Set(d, distance);
    const Vector partners = hn::TableLookupLanes(keys, hn::IndicesFromVec(d, hn::Xor(lane, bit)));
    keys = hn::IfThenElse(hn::TestBit(lane, bit), hn::Max(keys, partners), hn::Min(keys, partners));
  }
  return keys;
}

// Places each of `few` by a search.
void MergeFew(Keys few, Keys many, uint64_t* out) {
  auto next = many.begin();
  for (const uint64_t key : few) {
    const auto before = std::lower_bound(next, many.end(), key);
    out = std::copy(std::exchange(next, before), before, out);
    *out++ = key;
  }
  std::copy(next, many.end(), out);
}

// Set against the reverse of the other list's first vector, the lesser key in each lane makes up
// the next vector of the output. A step must wait for the one before to learn where to load, so the
// merge goes from both ends at once.
void Merge(Keys a, Keys b, uint64_t* out) {
  const Tag d;
  const size_t lanes = hn::Lanes(d);
  uint64_t* out_end = out + a.size() + b.size();
  while (a.size() >= lanes && b.size() >= lanes) {
    const Vector a_front = hn::LoadU(d, a.data());
    const Vector b_front = hn::Reverse(d, hn::LoadU(d, b.data()));
    const size_t b_least = hwy::PopCount(BitsOf(hn::Lt(b_front, a_front)));
    hn::StoreU(SortBitonic(hn::Min(a_front, b_front)), d, out);
    out += lanes;

    const Vector a_back = hn::LoadU(d, a.last(lanes).data());
    const Vector b_back = hn::Reverse(d, hn::LoadU(d, b.last(lanes).data()));
    const size_t a_greatest = hwy::PopCount(BitsOf(hn::Lt(b_back, a_back)));
    out_end -= lanes;
    hn::StoreU(SortBitonic(hn::Max(a_back, b_back)), d, out_end);

    a = a.subspan(lanes - b_least, a.size() - (lanes - b_least) - a_greatest);
    b = b.subspan(b_least, b.size() - b_least - (lanes - a_greatest));
  }
  a.size() < b.size() ? MergeFew(a, b, out) : MergeFew(b, a, out);
}

}  // namespace
}  // namespace ccf::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ccf {

HWY_EXPORT(Unique);
HWY_EXPORT(Merge);

size_t UniqueWithVectors(std::span<uint64_t> keys) { return HWY_DYNAMIC_DISPATCH(Unique)(keys); }

void MergeWithVectors(std::span<const uint64_t> a, std::span<const uint64_t> b, uint64_t* out) {
  HWY_DYNAMIC_DISPATCH(Merge)(a, b, out);
}

}  // namespace ccf
#endif
