#include "engine/sort/key_arrays.h"

#include <algorithm>
#include <cstdint>

#include "engine/sort/key.h"
#include "engine/sort/vector_kernels.h"

namespace ccf {
namespace {

std::span<const uint64_t> DropRepeats(std::span<uint64_t> keys) {
  return keys.first(UniqueWithVectors(keys));
}
std::span<const WideKey> DropRepeats(std::span<WideKey> keys) {
  return {keys.begin(), std::unique(keys.begin(), keys.end())};
}

void MergeTwo(std::span<const uint64_t> a, std::span<const uint64_t> b, uint64_t* out) {
  MergeWithVectors(a, b, out);
}
void MergeTwo(std::span<const WideKey> a, std::span<const WideKey> b, WideKey* out) {
  std::ranges::merge(a, b, out);
}

// Returns the keys, repeats included: in `out`, or where they are if there is just one list.
template <typename Key>
std::span<const Key> MergeAll(std::span<const std::span<const Key>> lists, Key* out, Key* spare) {
  if (lists.size() == 1) return lists.front();
  const size_t half = lists.size() / 2;
  const std::span<const Key> a = MergeAll(lists.first(half), spare, out);
  const std::span<const Key> b = MergeAll(lists.subspan(half), spare + a.size(), out);
  MergeTwo(a, b, out);
  return {out, a.size() + b.size()};
}

}  // namespace

// AVX2 compares only signed numbers. In their order the keys with the top bit set come first.
void SortKeys(std::span<uint64_t> keys, const hwy::Sorter& vqsort) {
  vqsort(reinterpret_cast<int64_t*>(keys.data()), keys.size(), hwy::SortAscending());
  const auto is_negative = [](int64_t key) { return key < 0; };
  std::ranges::rotate(keys, std::ranges::partition_point(keys, is_negative));
}
void SortKeys(std::span<WideKey> keys, const hwy::Sorter& vqsort) {
  vqsort(reinterpret_cast<hwy::uint128_t*>(keys.data()), keys.size(), hwy::SortAscending());
}

template <typename Key>
std::span<const Key> SortDistinct(std::span<Key> keys, const hwy::Sorter& vqsort) {
  SortKeys(keys, vqsort);
  return DropRepeats(keys);
}

template <typename Key>
std::span<const Key> MergeDistinct(std::span<const std::span<const Key>> lists, Key* out,
                                   Key* spare) {
  if (lists.size() == 1) return lists.front();
  return DropRepeats(std::span(out, MergeAll(lists, out, spare).size()));
}

template std::span<const uint64_t> SortDistinct(std::span<uint64_t>, const hwy::Sorter&);
template std::span<const WideKey> SortDistinct(std::span<WideKey>, const hwy::Sorter&);
template std::span<const uint64_t> MergeDistinct(std::span<const std::span<const uint64_t>>,
                                                 uint64_t*, uint64_t*);
template std::span<const WideKey> MergeDistinct(std::span<const std::span<const WideKey>>, WideKey*,
                                                WideKey*);

}  // namespace ccf
