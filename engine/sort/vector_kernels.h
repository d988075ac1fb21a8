// Standard algorithms on 64-bit keys, in the best vector instructions that the machine has.

#ifndef CCF_ENGINE_SORT_VECTOR_KERNELS_H_
#define CCF_ENGINE_SORT_VECTOR_KERNELS_H_

#include <cstddef>
#include <cstdint>
#include <span>

namespace ccf {

// As std::unique, but returns the number of keys that stay.
size_t UniqueWithVectors(std::span<uint64_t> keys);

// As std::merge.
void MergeWithVectors(std::span<const uint64_t> a, std::span<const uint64_t> b, uint64_t* out);

}  // namespace ccf

#endif  // CCF_ENGINE_SORT_VECTOR_KERNELS_H_
