#include "engine/sort/key_arrays.h"

#include <algorithm>
#include <cstdint>
#include <utility>

#include "engine/sort/key.h"

namespace ccf {
namespace {

// When a list is shorter than this, searching for its keys beats comparing them all.
constexpr ptrdiff_t kFewKeys = 4;

uint64_t* ForVqsort(uint64_t* keys) { return keys; }
hwy::uint128_t* ForVqsort(WideKey* keys) { return reinterpret_cast<hwy::uint128_t*>(keys); }

// Unlike std::unique, this has no branch to mispredict.
template <typename Key>
std::span<const Key> DropRepeats(std::span<Key> keys) {
  if (keys.empty()) return keys;
  size_t count = 1;
  Key previous = keys[0];
  for (const Key key : keys.subspan(1)) {
    keys[count] = key;
    count += key != previous;
    previous = key;
  }
  return keys.first(count);
}

// What is left of merging two lists. A step must wait for the step before to learn which key to
// load, so the merge goes from both ends at once.
template <typename Key>
struct TwoWayMerge {
  // How often Step() may be called before looking again.
  ptrdiff_t SafeSteps() const { return std::min(a_end - a, b_end - b); }

  void Step() {
    const Key a_first = *a;
    const Key b_first = *b;
    const size_t b_is_least = b_first < a_first;
    *out++ = b_is_least ? b_first : a_first;
    a += 1 - b_is_least;
    b += b_is_least;

    const Key a_last = a_end[-1];
    const Key b_last = b_end[-1];
    const size_t a_is_greatest = b_last < a_last;
    *--out_end = a_is_greatest ? a_last : b_last;
    a_end -= a_is_greatest;
    b_end -= 1 - a_is_greatest;
  }

  void Finish() {
    for (ptrdiff_t steps = SafeSteps(); steps >= kFewKeys; steps = SafeSteps()) {
      while (steps-- > 0) Step();
    }
    if (a_end - a < b_end - b) {
      std::swap(a, b);
      std::swap(a_end, b_end);
    }
    for (; b != b_end; ++b) {
      const Key* const before = std::lower_bound(a, a_end, *b);
      out = std::copy(std::exchange(a, before), before, out);
      *out++ = *b;
    }
    std::copy(a, a_end, out);
  }

  const Key* a;
  const Key* a_end;
  const Key* b;
  const Key* b_end;
  Key* out;
  Key* out_end;
};

// Returns the keys, repeats included: in `out`, or where they are if there is just one list.
template <typename Key>
std::span<const Key> MergeAll(std::span<const std::span<const Key>> lists, Key* out, Key* spare) {
  if (lists.size() == 1) return lists.front();
  const size_t half = lists.size() / 2;
  const std::span<const Key> a = MergeAll(lists.first(half), spare, out);
  const std::span<const Key> b = MergeAll(lists.subspan(half), spare + a.size(), out);
  const size_t size = a.size() + b.size();
  TwoWayMerge<Key>{a.data(), a.data() + a.size(), b.data(), b.data() + b.size(), out, out + size}
      .Finish();
  return {out, size};
}

}  // namespace

template <typename Key>
std::span<const Key> SortDistinct(std::span<Key> keys, const hwy::Sorter& vqsort) {
  vqsort(ForVqsort(keys.data()), keys.size(), hwy::SortAscending());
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
