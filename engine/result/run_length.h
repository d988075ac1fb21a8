// Finds runs of equal values.

#ifndef CCF_ENGINE_RESULT_RUN_LENGTH_H_
#define CCF_ENGINE_RESULT_RUN_LENGTH_H_

#include <cstddef>
#include <span>

namespace ccf {

// How many of `values`, which is not empty, equal the first before one does not.
template <typename T>
size_t RunLength(std::span<const T> values) {
  // Runs tend to be either very short or very long. The compiler vectorises the long ones.
  constexpr size_t kStride = 16;
  const T first = values[0];
  size_t length = 1;
  if (length == values.size() || values[length] != first) return length;
  for (; length + kStride <= values.size(); length += kStride) {
    T differences = 0;
    for (size_t i = 0; i < kStride; ++i) differences |= values[length + i] ^ first;
    if (differences != 0) break;
  }
  while (length < values.size() && values[length] == first) ++length;
  return length;
}

}  // namespace ccf

#endif  // CCF_ENGINE_RESULT_RUN_LENGTH_H_
