// Sorting and merging in memory.

#ifndef CCF_ENGINE_SORT_KEY_ARRAYS_H_
#define CCF_ENGINE_SORT_KEY_ARRAYS_H_

#include <hwy/contrib/sort/vqsort.h>

#include <span>

#include "engine/sort/key.h"

namespace ccf {

// Sorts in ascending order.
void SortKeys(std::span<uint64_t> keys, const hwy::Sorter& vqsort);
void SortKeys(std::span<WideKey> keys, const hwy::Sorter& vqsort);

// Moves the distinct keys to the front, in ascending order, and returns them.
template <typename Key>
std::span<const Key> SortDistinct(std::span<Key> keys, const hwy::Sorter& vqsort);

// Returns the distinct keys of one or more lists, each of which ascends strictly. `out` and `spare`
// each need room for all the lists.
template <typename Key>
std::span<const Key> MergeDistinct(std::span<const std::span<const Key>> lists, Key* out,
                                   Key* spare);

}  // namespace ccf

#endif  // CCF_ENGINE_SORT_KEY_ARRAYS_H_
