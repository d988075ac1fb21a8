// A choice without a branch.

#ifndef CCF_ENGINE_RUNTIME_SELECT_H_
#define CCF_ENGINE_RUNTIME_SELECT_H_

#include <algorithm>
#include <cstdint>

namespace ccf {

// `condition ? yes : no`, for a condition that the processor cannot predict. The compiler would
// make a branch of that, and each miss costs as much as a dozen instructions.
template <typename Unsigned>
Unsigned Select(bool condition, Unsigned yes, Unsigned no) {
  return no ^ ((yes ^ no) & -static_cast<Unsigned>(condition));
}

// The place of `number` among the `size` numbers from `first` on, or `size` if it is not one.
inline uint32_t OffsetOrEnd(uint32_t number, uint32_t first, uint32_t size) {
  return std::min(number - first, size);  // A smaller number wraps around.
}

}  // namespace ccf

#endif  // CCF_ENGINE_RUNTIME_SELECT_H_
