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

// AVX2 compares only signed numbers. With their top bit flipped, keys keep their order as those.
using SignedTag = hn::RebindToSigned<Tag>;
using SignedVector = hn::Vec<SignedTag>;

HWY_INLINE SignedVector LoadSigned(const uint64_t* keys) {
  const SignedTag d;
  return hn::Xor(hn::BitCast(d, hn::LoadU(Tag(), keys)), hn::SignBit(d));
}

HWY_INLINE void StoreSigned(SignedVector keys, uint64_t* out) {
  hn::StoreU(hn::BitCast(Tag(), hn::Xor(keys, hn::SignBit(SignedTag()))), Tag(), out);
}

// Sorts lanes that rise and then fall, or fall and then rise.
HWY_INLINE SignedVector SortBitonic(SignedVector keys) {
  const SignedTag d;
  const SignedVector lane = hn::Iota(d, 0);
  HWY_UNROLL(3)
  for (size_t distance = hn::Lanes(d) / 2; distance > 0; distance /= 2) {
    const SignedVector bit = hn::Set(d, distance);
    const SignedVector partners =
        distance == 1 ? hn::Reverse2(d, keys)
                      : hn::TableLookupLanes(keys, hn::IndicesFromVec(d, hn::Xor(lane, bit)));
    const auto swaps = hn::Xor(hn::Lt(partners, keys), hn::TestBit(lane, bit));
    keys = hn::IfThenElse(swaps, partners, keys);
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

enum class Half : uint8_t { kLesser, kGreater };

// Sets a vector of `a` against the reverse of one of `b`, and returns one key of each lane. Adds
// the number of lanes in which that of `b` is less to `crossings`.
template <Half kHalf>
HWY_INLINE SignedVector Pick(const uint64_t* a, const uint64_t* b, size_t* crossings) {
  const SignedVector of_a = LoadSigned(a);
  const SignedVector of_b = hn::Reverse(SignedTag(), LoadSigned(b));
  const auto crossed = hn::Lt(of_b, of_a);
  *crossings += hwy::PopCount(BitsOf(hn::RebindMask(Tag(), crossed)));
  return kHalf == Half::kLesser ? hn::IfThenElse(crossed, of_b, of_a)
                                : hn::IfThenElse(crossed, of_a, of_b);
}

// Merges two vectors of `a` with two of `b`, and writes half of the result. Returns how many keys
// of the lesser half are from `b`, which is also how many of the greater half are from `a`.
template <Half kHalf>
HWY_INLINE size_t MergeHalf(const uint64_t* a, const uint64_t* b, uint64_t* out) {
  const size_t lanes = hn::Lanes(Tag());
  size_t crossings = 0;
  const SignedVector first = Pick<kHalf>(a, b + lanes, &crossings);
  const SignedVector second = Pick<kHalf>(a + lanes, b, &crossings);
  StoreSigned(SortBitonic(hn::Min(first, second)), out);
  StoreSigned(SortBitonic(hn::Max(first, second)), out + lanes);
  return crossings;
}

// A step must wait for the one before to learn where to load. So each takes two vectors, and the
// merge goes from both ends at once.
void Merge(Keys a, Keys b, uint64_t* out) {
  const size_t step = 2 * hn::Lanes(Tag());
  uint64_t* out_end = out + a.size() + b.size();
  while (a.size() >= step && b.size() >= step) {
    const size_t b_least = MergeHalf<Half::kLesser>(a.data(), b.data(), out);
    out += step;
    out_end -= step;
    const size_t a_greatest =
        MergeHalf<Half::kGreater>(a.last(step).data(), b.last(step).data(), out_end);
    a = a.subspan(step - b_least, a.size() - (step - b_least) - a_greatest);
    b = b.subspan(b_least, b.size() - b_least - (step - a_greatest));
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
